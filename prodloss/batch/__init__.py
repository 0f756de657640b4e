"""Take a table of any size through the chain: score its chunks, sum its groups, account for its rows."""
