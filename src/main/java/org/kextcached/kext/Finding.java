package org.kextcached.kext;

import java.util.ArrayList;
import java.util.List;
import org.kextcached.base.Text;

/**
 * One thing that a check found.
 *
 * @param missingLibrary the identifier of the library whose absence this is about; or empty
 */
public record Finding(Stage stage, boolean isFatal, String cause, String cure, String missingLibrary) {
    private static final int LONGEST_CAUSE = 1600;

    /** A cause quotes the kext's own text, which can have any length. */
    public Finding {
        cause = Text.clip(cause, LONGEST_CAUSE);
    }

    /** The checks, in the order in which they run. */
    public enum Stage {
        VALIDATION("Validation Failures"),
        ARCHITECTURE("Architecture Failures"),
        AUTHENTICATION("Authentication Failures"),
        DEPENDENCIES("Dependency Resolution Failures"),
        LINKING("Link Failures");

        private final String heading;

        Stage(String heading) {
            this.heading = heading;
        }

        public String heading() {
            return heading;
        }
    }

    public static Finding failure(Stage stage, String cause, String cure) {
        return new Finding(stage, true, cause, cure, "");
    }

    public static Finding warning(Stage stage, String cause, String cure) {
        return new Finding(stage, false, cause, cure, "");
    }

    static List<Finding> fatal(List<Finding> findings) {
        List<Finding> fatal = new ArrayList<>();
        for (Finding finding : findings) {
            if (finding.isFatal) {
                fatal.add(finding);
            }
        }
        return fatal;
    }

    public String text() {
        return Text.advice(cause, cure);
    }
}
