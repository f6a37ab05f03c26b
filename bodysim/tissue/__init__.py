"""Soft tissue between the bone and a device."""
