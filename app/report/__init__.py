"""Pictures of a plan, and the page that holds them."""
