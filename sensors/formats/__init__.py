"""Every file that an instrument writes."""
