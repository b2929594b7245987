package org.kextcached.daemon;

import ch.qos.logback.core.rolling.RollingPolicyBase;
import ch.qos.logback.core.rolling.RolloverFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/**
 * Rotates a log to NAME.1, NAME.2 and so on; logback.xml names this class. Logback's own policy takes the path as a
 * pattern, in which a folder called "Macintosh HD (old)" cannot be written.
 */
public final class NumberedRollover extends RollingPolicyBase {
    private int keep = 1;

    public NumberedRollover() {}

    public void setKeep(int oldFiles) {
        keep = oldFiles;
    }

    @Override
    public String getActiveFileName() {
        return getParentsRawFileProperty();
    }

    @Override
    public void rollover() {
        try {
            for (int number = keep; number > 0; number--) {
                Path younger = Path.of(getActiveFileName() + (number == 1 ? "" : "." + (number - 1)));
                if (Files.isRegularFile(younger)) {
                    Files.move(
                            younger, Path.of(getActiveFileName() + "." + number), StandardCopyOption.REPLACE_EXISTING);
                }
            }
        } catch (IOException error) {
            throw new RolloverFailure("cannot rotate " + getActiveFileName(), error);
        }
    }
}
