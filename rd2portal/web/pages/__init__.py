"""The single pages that belong to no app: start and search, the audit log, the rules."""
