"""An invented market, made through the real use cases."""
