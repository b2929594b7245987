package org.kextcached.files;

/** An advisory lock that ends with its holder. Two of these exclude each other in one process too. */
public interface Lock extends AutoCloseable {
    boolean tryExclusive();

    boolean tryShared();

    void unlock();

    /** What the holder says of itself. */
    String note();

    void setNote(String note);

    @Override
    void close();
}
