"""What a lidar shows: obstacles that the map lacks, and how well the pose fits."""
