package org.kextcached.archive;

import org.kextcached.base.Fault;

/** A download that breaks a limit or a rule of safety. That is not damage, and is never called so. */
final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String reason;
    private final String cure;

    private Refusal(String reason, String cure) {
        super(reason, null, false, false);
        this.reason = reason;
        this.cure = cure;
    }

    static Refusal overLimit(String what, String limit) {
        return new Refusal(
                what + " is over the limit of " + limit,
                "If you trust it, take out the kext that you want and give that");
    }

    static Refusal unsafe(String reason) {
        return new Refusal(reason, "Get the driver from its maker, or take out the kext that you want and give that");
    }

    Fault at(String path) {
        return new Fault(path, reason, cure);
    }
}
