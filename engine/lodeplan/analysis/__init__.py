"""What a finished plan earns on unseen simulations and without foresight, and what holds it back."""
