"""From posted wishes to best answers and their explanations."""
