"""The pages of activations. They read, show and call the use cases; they decide nothing."""
