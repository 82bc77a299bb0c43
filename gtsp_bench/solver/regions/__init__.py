"""Large instances, one region at a time. It holds no matrix but each region's."""
