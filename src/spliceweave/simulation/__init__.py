"""Every simulator. Each returns its sequences together with the truth about them."""
