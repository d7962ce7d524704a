"""Running: a job, its shards, and who advances them."""
