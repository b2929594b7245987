package org.kextcached.hfs;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Limits;
import org.kextcached.base.Malformed;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.disk.BlockDevice;

/**
 * What a volume without a journal is about to become, as a redo file holds it. All numbers are big-endian.
 *
 * <pre>
 * "KXCDREDO", version 1 (u32)
 * the header that marks the volume as ours while the work goes on (512 bytes)
 * a count (u32), and for each run of sectors: offset (u64), length (u32), old bytes, new bytes
 * a count (u32), and for each run of new data: offset (u64), length (u32), CRC-32 (u32)
 * the CRC-32 of all the above (u32)
 * </pre>
 *
 * The data itself is not saved: it is on the disk before the mark is.
 */
record Redo(Slice mark, List<Piece> before, List<Piece> after, List<Data> data) {
    /** Our code as the last writer while the work goes on. */
    static final String WRITER = "KXC!";

    private static final String MAGIC = "KXCDREDO";
    private static final int VERSION = 1;
    private static final int SECTOR = 512;
    private static final int LONGEST_DATA = 1 << 20;

    record Data(long offset, int length, long crc) {}

    static Redo of(Opened opened, Transaction transaction) {
        VolumeHeader mark = opened.header();
        mark.markAsMounted();
        mark.setWriter(WRITER);
        List<Piece> before = new ArrayList<>();
        for (Piece entry : transaction.entries()) {
            before.add(new Piece(
                    entry.offset(),
                    opened.replayed().read(entry.offset(), entry.bytes().length())));
        }
        List<Data> data = new ArrayList<>();
        for (Piece piece : transaction.data()) {
            for (long at = 0; at < piece.bytes().length(); at += LONGEST_DATA) {
                Slice part = piece.bytes()
                        .slice(at, Math.min(LONGEST_DATA, piece.bytes().length() - at), "data");
                data.add(new Data(piece.offset() + at, part.length(), Bytes.crc(part)));
            }
        }
        return new Redo(mark.bytes(), before, transaction.entries(), data);
    }

    Slice encode() {
        Sink out = new Sink(true).latin1(MAGIC).u32(VERSION).bytes(mark).u32(after.size());
        for (int i = 0; i < after.size(); i++) {
            Piece piece = after.get(i);
            out.word(8, piece.offset())
                    .u32(piece.bytes().length())
                    .bytes(before.get(i).bytes())
                    .bytes(piece.bytes());
        }
        out.u32(data.size());
        for (Data run : data) {
            out.word(8, run.offset).u32(run.length).u32(run.crc);
        }
        return out.u32(Bytes.crc(out.slice())).slice();
    }

    static Redo decode(Slice file) {
        Malformed.unless(file.startsWith(MAGIC), "it is not a redo file");
        Malformed.unless(file.u32(8) == VERSION, "another version of kextcached wrote it");
        Slice body = file.slice(0, file.length() - 4L, "its content");
        Malformed.unless(Bytes.crc(body) == file.u32(body.length()), "its checksum is wrong");
        long at = 12 + VolumeHeader.SIZE;
        List<Piece> before = new ArrayList<>();
        List<Piece> after = new ArrayList<>();
        long runs = body.u32(at);
        for (at += 4; after.size() < runs; ) {
            long length = body.u32(at + 8);
            before.add(new Piece(body.i64(at), body.slice(at + 12, length, "a sector")));
            after.add(new Piece(body.i64(at), body.slice(at + 12 + length, length, "a sector")));
            at += 12 + 2 * length;
        }
        List<Data> data = new ArrayList<>();
        runs = body.u32(at);
        for (at += 4; data.size() < runs; at += 16) {
            data.add(new Data(body.i64(at), Limits.check(body.u32(at + 8), LONGEST_DATA, "a run"), body.u32(at + 12)));
        }
        return new Redo(body.slice(12, VolumeHeader.SIZE, "the mark"), before, after, data);
    }

    /** Whether the volume still has our mark, all the new data, and in each sector its old or its new bytes. */
    boolean canFinish(Opened opened) {
        BlockDevice partition = opened.partition();
        if (!opened.rawHeader().bytes().sameBytes(mark)) {
            return false;
        }
        for (int i = 0; i < after.size(); i++) {
            Piece piece = after.get(i);
            if (!fits(partition, piece.offset(), piece.bytes().length())) {
                return false;
            }
            Slice present = partition.read(piece.offset(), piece.bytes().length());
            for (int at = 0; at < present.length(); at += SECTOR) {
                Slice sector = present.slice(at, SECTOR, "a sector");
                if (piece.offset() + at != opened.geometry().headerOffset()
                        && !sector.sameBytes(piece.bytes().slice(at, SECTOR, "a sector"))
                        && !sector.sameBytes(before.get(i).bytes().slice(at, SECTOR, "a sector"))) {
                    return false;
                }
            }
        }
        for (Data run : data) {
            if (!fits(partition, run.offset, run.length)
                    || Bytes.crc(partition.read(run.offset, run.length)) != run.crc) {
                return false;
            }
        }
        return true;
    }

    /** Whether the new header, which is written last, is there. */
    boolean isDone(Opened opened) {
        Overlay result = new Overlay(opened.partition());
        for (Piece piece : after) {
            if (!fits(result, piece.offset(), piece.bytes().length())) {
                return false;
            }
            result.write(piece.offset(), piece.bytes());
        }
        return opened.geometry()
                .header(result)
                .bytes()
                .sameBytes(opened.rawHeader().bytes());
    }

    private static boolean fits(BlockDevice partition, long offset, int length) {
        return offset >= 0 && offset <= partition.size() - length;
    }
}
