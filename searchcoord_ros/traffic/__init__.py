"""Right of way: routes round teammates, and which drives conflict."""
