package org.kextcached.disk;

import java.io.IOException;
import org.kextcached.base.Fault;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;

/** The client's side of the NBD protocol, with one request at a time. */
final class NbdClient {
    private static final int FIXED_STYLE_NO_ZEROS = 3;
    private static final int OPTION_GO = 7;
    private static final int REPLY_DONE = 1;
    private static final int REPLY_INFO = 3;
    private static final int INFO_SIZE = 0;
    private static final int INFO_BLOCKS = 3;
    private static final int REQUEST = 0x25609513;
    private static final int ANSWER = 0x67446698;
    private static final int READ = 0;
    private static final int WRITE = 1;
    private static final int END = 2;
    private static final int FLUSH = 3;
    private static final int NO_SPACE = 28;
    private static final int LARGEST_REQUEST = 4 << 20;

    private final Object disk;
    private final UnixSocket socket;
    private long size = -1;
    private int leastRequest = Sectors.SMALL;
    private long cookie;

    NbdClient(Object disk, UnixSocket socket) throws IOException {
        this.disk = disk;
        this.socket = socket;
        expect(socket.receive(18).startsWith("NBDMAGICIHAVEOPT"));
        Sink go = new Sink(true).u32(FIXED_STYLE_NO_ZEROS).latin1("IHAVEOPT").u32(OPTION_GO);
        socket.send(go.u32(8).u32(0).u16(1).u16(INFO_BLOCKS).slice());
        for (Slice reply = socket.receive(20); reply.i32(12) != REPLY_DONE; reply = socket.receive(20)) {
            expect(reply.i32(12) == REPLY_INFO && reply.u32(16) >= 12 && reply.u32(16) <= Sectors.LARGE);
            Slice info = socket.receive(reply.i32(16));
            if (info.u16(0) == INFO_SIZE) {
                size = info.i64(2);
            } else if (info.u16(0) == INFO_BLOCKS) {
                leastRequest = Math.max(leastRequest, info.i32(2));
            }
        }
        expect(size >= 0);
    }

    private static void expect(boolean holds) throws IOException {
        if (!holds) {
            throw new IOException("it gave an answer that makes no sense");
        }
    }

    long size() {
        return size;
    }

    int leastRequest() {
        return leastRequest;
    }

    void read(long offset, Slice into) throws IOException {
        for (int done = 0; done < into.length(); done += LARGEST_REQUEST) {
            Slice part = into.slice(done, Math.min(LARGEST_REQUEST, into.length() - done), "a read");
            request(READ, offset + done, part.length());
            awaitAnswer("read");
            socket.receive(part);
        }
    }

    void write(long offset, Slice bytes) throws IOException {
        for (int done = 0; done < bytes.length(); done += LARGEST_REQUEST) {
            Slice part = bytes.slice(done, Math.min(LARGEST_REQUEST, bytes.length() - done), "a write");
            request(WRITE, offset + done, part.length());
            socket.send(part);
            awaitAnswer("write");
        }
    }

    void flush() throws IOException {
        request(FLUSH, 0, 0);
        awaitAnswer("flush");
    }

    void end() throws IOException {
        request(END, 0, 0);
    }

    private void request(int command, long offset, int length) throws IOException {
        Sink header = new Sink(true, 28).u32(REQUEST).u16(0).u16(command);
        socket.send(header.word(8, ++cookie).word(8, offset).u32(length).slice());
    }

    private void awaitAnswer(String action) throws IOException {
        Slice answer = socket.receive(16);
        expect(answer.i32(0) == ANSWER && answer.i64(8) == cookie);
        if (answer.i32(4) == NO_SPACE) {
            throw new Fault(
                    Fault.Kind.NO_SPACE,
                    disk,
                    "cannot " + action + " it: no space left on the host",
                    "Free some space where the image is kept");
        }
        if (answer.i32(4) != 0) {
            throw new Fault(
                    Fault.Kind.DAMAGED,
                    disk,
                    "qemu-nbd cannot " + action + " it (error " + answer.i32(4) + ")",
                    "Check it with \"qemu-img check\"");
        }
    }
}
