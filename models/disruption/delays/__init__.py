"""Whether a vehicle should wait for riders whose feeder is late."""
