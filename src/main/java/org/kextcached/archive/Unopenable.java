package org.kextcached.archive;

/** A container that may be whole, but that we have no means to open. */
final class Unopenable extends RuntimeException {
    static final String UNPACK_IT = "Unpack it with another program, such as unar or 7-Zip, and give the folder";

    private static final long serialVersionUID = 1;

    final String reason;
    final String cure;

    Unopenable(String reason, String cure) {
        super(reason, null, false, false);
        this.reason = reason;
        this.cure = cure;
    }

    static Unopenable password() {
        return new Unopenable("it is locked with a password", "Unpack it with the password, and give the folder");
    }

    static Unopenable method(String method) {
        return new Unopenable("it is packed with " + method + ", which kextcached cannot unpack", UNPACK_IT);
    }
}
