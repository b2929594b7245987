package org.kextcached.compress;

import org.kextcached.base.Slice;

/**
 * Apple's LZSS, whose matches lie in a ring of 4096 bytes.
 *
 * <p>A chunk ends on a group boundary, so that chunks can be encoded apart and joined as they are. The ring's initial
 * spaces are never referred to.
 */
final class LzssEncoder implements Chunks.Encoder {
    static final int RING = 4096;
    static final int LONGEST = 18;
    static final int SHORTEST = 3;
    static final int FIRST_INDEX = RING - LONGEST;

    private final LzssMatcher matcher = new LzssMatcher();
    private final LzssWriter writer = new LzssWriter();

    @Override
    public Slice encode(byte[] input, int from, int to) {
        matcher.split(input, from, to, writer);
        if (to - from == Chunks.SIZE) {
            writer.fillLastGroup(input, to);
        }
        return writer.finish();
    }
}
