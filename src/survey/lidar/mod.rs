//! Terrain and building heights from lidar.
