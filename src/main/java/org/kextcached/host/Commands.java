package org.kextcached.host;

import java.util.List;
import org.kextcached.base.Fault;

/** Runs the host's own tools. Arguments go to the tool as they are, never through a shell. */
public interface Commands {
    /** A Java that has been upgraded under a running program can start no tool at all. */
    String LOOK_UP_CURE = "Check that the tool runs; if Java was upgraded, restart the daemon";

    /** A tool's exit status, its standard output, and its standard error. */
    record Result(int status, String output, String errors) {
        public boolean succeeded() {
            return status == 0;
        }
    }

    /** A tool that is not installed gives status 127. */
    Result run(List<String> command);

    default Result run(String... command) {
        return run(List.of(command));
    }

    /** Returns the tool's output, or throws a fault with what the tool said. */
    default String require(Object subject, String cure, String... command) {
        Result result = run(command);
        if (!result.succeeded()) {
            String said = result.errors.strip().lines().findFirst().orElse("status " + result.status);
            throw new Fault(subject, command[0] + " failed: " + said, cure);
        }
        return result.output;
    }
}
