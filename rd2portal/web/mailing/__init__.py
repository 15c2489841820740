"""Who asks the watchers and sends the e-mail notices."""
