"""What is about an agreement forest of two trees: its network, events and DendroPy trees."""
