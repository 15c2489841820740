"""The document ledger, intake, delivery and channels."""
