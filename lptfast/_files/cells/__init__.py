"""What a single cell or header can mean."""
