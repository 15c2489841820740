"""The Marktstammdatenregister's units beside our TRs."""
