package org.kextcached.cli;

import org.kextcached.base.Log;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;

/** A command's log: plain lines on standard error and, on a terminal, a progress bar once a job has taken a while. */
final class ConsoleLog implements Log {
    private static final long BAR_DELAY_NANOS = 300_000_000;
    private static final int BAR_WIDTH = 30;
    private static final String ERASE_LINE = "\r\033[K";

    private final Terminal terminal;
    private final LogSpec spec;
    private final long start = System.nanoTime();
    private boolean showsBar;

    ConsoleLog(Terminal terminal, LogSpec spec) {
        this.terminal = terminal;
        this.spec = spec;
    }

    @Override
    public boolean shows(Level level, Activity activity) {
        return spec.shows(level, activity);
    }

    @Override
    public synchronized void write(Level level, Activity activity, String message) {
        if (shows(level, activity)) {
            eraseBar();
            terminal.err().println(Text.printable(message));
        }
    }

    @Override
    public void advance(String step, int done, int total) {
        if (System.nanoTime() - start > BAR_DELAY_NANOS
                && shows(Level.WARNING, Activity.GENERAL)
                && terminal.animates().getAsBoolean()) {
            drawBar(step, done, total);
        }
    }

    private synchronized void drawBar(String step, int done, int total) {
        eraseBar();
        if (done < total) {
            int filled = BAR_WIDTH * done / total;
            terminal.err().print("[" + "#".repeat(filled) + "-".repeat(BAR_WIDTH - filled) + "] " + step);
            terminal.err().flush();
            showsBar = true;
        }
    }

    private void eraseBar() {
        if (showsBar) {
            terminal.err().print(ERASE_LINE);
            showsBar = false;
        }
    }
}
