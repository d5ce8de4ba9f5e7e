"""Who may lead, and which side of a partition may go on."""
