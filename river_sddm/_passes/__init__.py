"""The stages put together: as the paper does it, and as the default does."""
