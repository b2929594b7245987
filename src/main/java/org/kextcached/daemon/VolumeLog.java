package org.kextcached.daemon;

import org.kextcached.base.Log;
import org.kextcached.update.Outcome;

/** Says what has become of one volume, and says each thing once. Its owner's lock guards it. */
final class VolumeLog {
    private final Log log;
    private final CrashAdvice crashAdvice;
    private Outcome last = Outcome.of(Outcome.Result.CURRENT, "");
    private boolean announces = true;
    private boolean stale;

    VolumeLog(Log log, CrashAdvice crashAdvice) {
        this.log = log;
        this.crashAdvice = crashAdvice;
    }

    Outcome.Result lastResult() {
        return last.result();
    }

    /** Whether the caches are known to lack a change. */
    boolean isStale() {
        return stale;
    }

    void markStale() {
        stale = true;
    }

    void markCurrent() {
        stale = false;
    }

    /** The volume has gone. */
    void left() {
        if (stale) {
            log.warn("it left with a job queued, so its caches are stale. Bring it back before it is booted.");
            stale = false;
        }
    }

    /** Each line of the log names the volume already. */
    private String waiting(String message) {
        String lead = crashAdvice.settings().path() + ": ";
        return "waiting: " + (message.startsWith(lead) ? message.substring(lead.length()) : message);
    }

    /** Failures and rebuilds have been logged by the job itself. */
    void finished(Outcome outcome) {
        Outcome.Result result = outcome.result();
        boolean news = announces || result != last.result();
        if (result == Outcome.Result.CURRENT && (announces || !last.result().isSuccess())) {
            log.info("up to date");
        } else if (result == Outcome.Result.NOT_AN_OS_VOLUME && news) {
            log.warn(outcome.message() + "; waiting for it to appear");
        } else if (result == Outcome.Result.WAITING
                && (news || !outcome.message().equals(last.message()))) {
            if (CrashAdvice.answers(outcome)) {
                log.warn(waiting(crashAdvice.on(outcome)));
            } else {
                log.info(waiting(outcome.message()));
            }
        }
        announces = false;
        last = Outcome.of(result, outcome.message());
    }
}
