"""The Stammdaten format: master data of resources, clusters and control groups."""
