"""One pass over the window, as the paper does it and as the default does."""
