package org.kextcached.disk;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Sink;
import org.kextcached.base.Slice;
import org.kextcached.host.NativeBuffer;

/** A connection that, unlike Java's, outlasts an interrupt of its thread. */
final class UnixSocket implements AutoCloseable {
    static final int LONGEST_PATH = 103;

    private static final int AF_UNIX = 1;
    private static final int SOCK_STREAM = 1;
    private static final int CLOSE_ON_EXEC = Syscalls.DARWIN ? 0 : 0x80000;
    private static final int DO_NOT_WAIT = Syscalls.DARWIN ? 0x80 : 0x40;
    private static final short READABLE = 1;
    private static final short WRITABLE = 4;
    private static final int BUFFER = 256 << 10;

    /** A flush to a slow drive can take minutes. */
    private static final int PATIENCE_MILLIS = 300_000;

    static {
        Syscalls.bind(UnixSocket.class);
    }

    private final int descriptor;
    private final NativeBuffer buffer = new NativeBuffer(BUFFER);

    private UnixSocket(int descriptor) {
        this.descriptor = descriptor;
    }

    /** Null while nobody listens there. */
    static @Nullable UnixSocket connect(Path path) {
        int descriptor = socket(AF_UNIX, SOCK_STREAM | CLOSE_ON_EXEC, 0);
        if (descriptor < 0) {
            throw Syscalls.fault(path, "make a socket");
        }
        Sink address = new Sink(ByteOrder.nativeOrder().equals(ByteOrder.BIG_ENDIAN));
        // A Mac has a byte of length, which it fills in itself, before a byte of family.
        address.u16(Syscalls.DARWIN ? AF_UNIX << 8 : AF_UNIX)
                .bytes(path.toString().getBytes(UTF_8))
                .u8(0);
        if (connect(descriptor, address.slice().copy(), address.size()) == 0) {
            return new UnixSocket(descriptor);
        }
        Syscalls.close(descriptor);
        return null;
    }

    void send(Slice bytes) throws IOException {
        for (int done = 0; done < bytes.length(); ) {
            int length = Math.min(bytes.length() - done, BUFFER);
            buffer.write(0, bytes.array(), bytes.start() + done, length);
            done += moved(send(descriptor, buffer.address(), length, DO_NOT_WAIT), WRITABLE);
        }
    }

    Slice receive(int length) throws IOException {
        Slice bytes = Slice.of(new byte[length]);
        receive(bytes);
        return bytes;
    }

    void receive(Slice into) throws IOException {
        for (int done = 0; done < into.length(); ) {
            int count = moved(
                    recv(descriptor, buffer.address(), Math.min(into.length() - done, BUFFER), DO_NOT_WAIT), READABLE);
            buffer.read(0, into.array(), into.start() + done, count);
            done += count;
        }
    }

    /** How many bytes a call moved. If it could move none yet, this waits until the next can. */
    private int moved(long result, short event) throws IOException {
        if (result > 0) {
            return (int) result;
        }
        if (result == 0 || (Syscalls.errno() != Syscalls.WOULD_BLOCK && Syscalls.errno() != Syscalls.INTERRUPTED)) {
            throw new IOException("it stopped");
        }
        byte[] wanted = new byte[8];
        ByteBuffer.wrap(wanted)
                .order(ByteOrder.nativeOrder())
                .putInt(descriptor)
                .putShort(event);
        if (poll(wanted, 1, PATIENCE_MILLIS) == 0) {
            throw new IOException("it does not answer");
        }
        return 0;
    }

    /** To be called once. */
    @Override
    public void close() {
        Syscalls.close(descriptor);
        buffer.close();
    }

    private static native int socket(int family, int type, int protocol);

    private static native int connect(int socket, byte[] address, int length);

    private static native long send(int socket, long buffer, long length, int flags);

    private static native long recv(int socket, long buffer, long length, int flags);

    private static native int poll(byte[] descriptors, long count, int millis);
}
