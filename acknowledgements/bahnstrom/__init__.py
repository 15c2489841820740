"""DB Energie's answers to allocation records (`zuordnungsbelegAntwort`) in the railway grid."""
