package org.kextcached.compress;

import java.util.Arrays;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.base.Words;

/** Encodes one chunk as LZVN. It never relies on the previous chunk's last distance, so chunks join as they are. */
final class LzvnEncoder implements Chunks.Encoder {
    static final int WINDOW = 0x10000;

    private static final int FARTHEST = WINDOW - 1;
    private static final int NEAR = 0x600;
    private static final int MEDIUM = 0x4000;
    private static final int LONGEST_MEDIUM_MATCH = 34;
    private static final int LONGEST_RUN = 271;
    private static final int SHORTEST = 4;
    private static final int HASH_BITS = 15;
    private static final int DEPTH = 4;

    private final int[] newest = new int[1 << HASH_BITS];
    private final int[] previous = new int[WINDOW];
    private byte[] data = new byte[0];
    private Sink out = new Sink(false, 0);
    private int lastDistance;

    @Override
    public Slice encode(byte[] input, int from, int to) {
        data = input;
        out = new Sink(false, (to - from) / 2);
        lastDistance = 0;
        Arrays.fill(newest, -WINDOW);
        int searchEnd = to - 8;
        remember(Math.max(0, from - MEDIUM), Math.min(from, searchEnd));
        int pending = from;
        int at = from;
        while (at < searchEnd) {
            int length = emitBestMatch(pending, at, to);
            int next = at + Math.max(1, length);
            remember(at, Math.min(next, searchEnd));
            at = next;
            pending = length > 0 ? next : pending;
        }
        literals(pending, to);
        return out.slice();
    }

    private int hash(int at) {
        return ((int) Words.get(data, at) * 0x9e3779b1) >>> (32 - HASH_BITS);
    }

    private void remember(int from, int to) {
        for (int at = from; at < to; at++) {
            int slot = hash(at);
            previous[at & FARTHEST] = newest[slot];
            newest[slot] = at;
        }
    }

    /** Returns the length of the match written, or 0 if there is none here. */
    private int emitBestMatch(int pending, int at, int end) {
        int best = SHORTEST - 1;
        int distance = 0;
        int candidate = newest[hash(at)];
        for (int tries = DEPTH; tries > 0 && at - candidate <= FARTHEST; tries--) {
            int length = Words.commonLength(data, candidate, at, end - at);
            if (length > best) {
                best = length;
                distance = at - candidate;
            }
            candidate = previous[candidate & FARTHEST];
        }
        if (distance == 0) {
            return 0;
        }
        int carried = at - pending <= 3 ? at - pending : 0;
        literals(pending, at - carried);
        int covered = opcode(carried, best, distance);
        out.bytes(data, at - carried, carried);
        for (int rest = best - covered; rest > 0; rest -= LONGEST_RUN) {
            run(0xf0, Math.min(rest, LONGEST_RUN));
        }
        lastDistance = distance;
        return best;
    }

    /** Writes the opcode that carries up to three literals and the distance; returns how much of the match it holds. */
    private int opcode(int literals, int length, int distance) {
        if (distance == lastDistance && literals == 0) {
            return 0;
        }
        // The other combinations of the two counts are taken by other opcodes.
        int covered = Math.min(length, 10 - 2 * literals);
        int counts = literals << 6 | (covered - 3) << 3;
        if (distance == lastDistance) {
            out.u8(counts | 6);
        } else if (distance < NEAR) {
            out.u8(counts | distance >> 8).u8(distance);
        } else if (distance < MEDIUM) {
            covered = Math.min(length, LONGEST_MEDIUM_MATCH);
            out.u8(0xa0 | literals << 3 | (covered - 3) >> 2).u16(distance << 2 | ((covered - 3) & 3));
        } else {
            out.u8(counts | 7).u16(distance);
        }
        return covered;
    }

    private void literals(int from, int to) {
        for (int at = from; at < to; at += LONGEST_RUN) {
            int count = Math.min(to - at, LONGEST_RUN);
            run(0xe0, count);
            out.bytes(data, at, count);
        }
    }

    private void run(int opcode, int count) {
        if (count < 16) {
            out.u8(opcode | count);
        } else {
            out.u8(opcode).u8(count - 16);
        }
    }
}
