"""The central memory, the strategies and the cluster."""
