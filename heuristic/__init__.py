"""One tabu search and what it needs to price its moves."""
