"""What all searches share: limits on effort, goals, resources and bin-packing bounds."""
