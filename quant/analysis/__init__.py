"""What is built on prices."""
