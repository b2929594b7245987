package org.kextcached.kext;

import java.util.function.Supplier;
import org.kextcached.base.Log;
import org.kextcached.base.LogSpec;
import org.kextcached.macho.Arch;

/** The per-kext lines of verbose output. A kext can ask for its own through its Info.plist. */
public final class Trace {
    private final Kext kext;
    private final Log log;
    private final boolean enabled;
    /** OSBundleDebugLevel 1 asks for the detail level, and 2 for the debug level. */
    private final long demandedLevel;

    private Trace(Kext kext, Arch arch, Log log) {
        this.kext = kext;
        this.log = log;
        this.enabled = log.coversAllKexts() || kext.isTrue(Keys.LOGGING, arch);
        long debugLevel = kext.info().integer(Keys.DEBUG_LEVEL, 0);
        this.demandedLevel = debugLevel <= 0 ? 0 : Log.Level.STEP.number() + Math.min(debugLevel, 2);
    }

    public static void omitted(Kext kext, Arch arch, String reason, Log log) {
        new Trace(kext, arch, log)
                .say(Log.Level.STEP, Log.Activity.ARCHIVE, () -> "omitted for " + arch + ": " + reason);
    }

    public static void included(Kext kext, Examiner examiner, String cache, Log log) {
        Arch arch = examiner.arch();
        Trace trace = new Trace(kext, arch, log);
        trace.say(Log.Level.STEP, Log.Activity.SCAN, () -> "found at " + kext.bundle());
        trace.say(Log.Level.STEP, Log.Activity.VALIDATION, () -> "valid for " + arch);
        trace.say(
                Log.Level.STEP,
                Log.Activity.AUTHENTICATION,
                () -> examiner.isAuthentic(kext) ? "passes authentication" : "is not authentic");
        trace.say(
                Log.Level.STEP,
                Log.Activity.DEPENDENCIES,
                () -> "uses " + examiner.libraries(kext).direct());
        trace.say(Log.Level.STEP, Log.Activity.ARCHIVE, () -> "added to " + cache + " for " + arch);
        trace.say(
                Log.Level.DETAIL,
                Log.Activity.ARCHIVE,
                () -> examiner.executable(kext)
                        .map(code -> code.length() + " bytes of " + arch + " code")
                        .orElse("no code"));
        trace.say(
                Log.Level.DEBUG,
                Log.Activity.GENERAL,
                () -> "version " + kext.versionText() + ", " + Keys.REQUIRED + " "
                        + kext.required(arch).map(Required::toString).orElse("not set") + ", recorded as "
                        + kext.bundle().path());
    }

    private void say(Log.Level level, Log.Activity activity, Supplier<String> message) {
        if (enabled && log.shows(level, activity)) {
            log.write(level, activity, kext + ": " + message.get());
        } else if (level.number() <= demandedLevel && LogSpec.WARNINGS.covers(activity)) {
            log.write(Log.Level.WARNING, activity, kext + ": " + message.get());
        }
    }
}
