package org.kextcached.disk;

/**
 * A partition, or the whole of a disk that has no map.
 *
 * @param number its slot in the map, from 1; 0 for a bare volume
 * @param type its name in an Apple partition map, as {@code Apple_HFS}, whichever map the disk has
 * @param name its name in the map, which need not be the volume's; empty where the map has none
 */
public record Partition(int number, String type, String name, Content content, BlockDevice device) {}
