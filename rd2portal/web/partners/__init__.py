"""The register of market partners."""
