"""The way from a draft to the outbox that all formats share: revision, preview, sending and approval."""
