"""Going on from the record of an outbreak under way. A scenario without a history runs none of this."""
