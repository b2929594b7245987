package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.kextcached.base.Text;
import org.kextcached.host.ThisProcess;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.Outcome;

/** Only a person can know that a Mac has crashed and is not asleep, so the daemon names the command and waits. */
record CrashAdvice(VolumeSettings settings, StateFolder state) {

    /** Whether the job waits for a cause that {@code --crashed} overrides, which its cure then says. */
    static boolean answers(Outcome outcome) {
        return outcome.result() == Outcome.Result.WAITING
                && outcome.message().indexOf("-crashed", cureAt(outcome)) >= 0;
    }

    private static int cureAt(Outcome outcome) {
        return outcome.message().lastIndexOf(". ") + 1;
    }

    /** The outcome's message with this cure for its own. The command comes last, so that it can be pasted. */
    String on(Outcome outcome) {
        boolean isRoot = ThisProcess.userId() == 0;
        return outcome.message().substring(0, cureAt(outcome))
                + " Start it and shut it down; or if it has crashed, run as " + (isRoot ? "root" : "the daemon's user")
                + ": "
                + kextctl() + " --crashed wait " + Text.shell(settings.path().toString())
                + (settings.partition() == 0 ? "" : " --partition " + settings.partition())
                + (isRoot && state.path().equals(new StateFolder(null).path())
                        ? ""
                        : " --state-dir " + Text.shell(state.path().toString()));
    }

    /** With its folder, unless it is installed where every shell finds it. */
    private static String kextctl() {
        String home = System.getProperty("kextcached.home");
        long own = home == null ? 0 : Pulse.identity(Path.of(home, "bin", "kextctl"));
        return own == 0
                        || Stream.of("/usr/bin/kextctl", "/usr/local/bin/kextctl")
                                .anyMatch(usual -> Pulse.identity(Path.of(usual)) == own)
                ? "kextctl"
                : Text.shell(home + "/bin/") + "kextctl";
    }
}
