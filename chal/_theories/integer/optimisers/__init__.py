"""The back ends that find best solutions of integer problems. `choice.py` picks among them."""
