"""Where the formats keep their values in XML, and how they spell them."""
