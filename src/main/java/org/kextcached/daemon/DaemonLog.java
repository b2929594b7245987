package org.kextcached.daemon;

import static java.util.Objects.requireNonNull;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.joran.JoranConfigurator;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import ch.qos.logback.core.joran.spi.JoranException;
import ch.qos.logback.core.status.Status;
import ch.qos.logback.core.status.StatusUtil;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.base.LogSpec;
import org.kextcached.base.Text;

/** The daemon's log, through Logback. */
public final class DaemonLog implements Log {
    private final Logger logger;
    private final AtomicReference<LogSpec> spec;
    private final String prefix;

    private DaemonLog(Logger logger, AtomicReference<LogSpec> spec, String prefix) {
        this.logger = logger;
        this.spec = spec;
        this.prefix = prefix;
    }

    /**
     * Starts Logback.
     *
     * @param file where to log; standard error if empty
     * @param layout a logback.xml to use in place of the built-in one
     */
    public static DaemonLog open(Optional<Path> file, Optional<Path> layout, LogSpec verbosity) {
        LoggerContext context = new LoggerContext();
        context.setMDCAdapter(new LogbackMDCAdapter());
        String path = file.map(one -> one.toAbsolutePath().toString()).orElse("");
        context.putProperty("appender", file.isPresent() ? "file" : "console");
        context.putProperty("log.file", path);
        JoranConfigurator configurator = new JoranConfigurator();
        configurator.setContext(context);
        try (InputStream xml = layout.isPresent()
                ? Files.newInputStream(layout.get())
                : DaemonLog.class.getResourceAsStream("/logback.xml")) {
            configurator.doConfigure(xml);
        } catch (IOException | JoranException failure) {
            throw new Fault(
                    layout.map(Path::toString).orElse("logback.xml"),
                    "it is not a readable Logback configuration",
                    "Correct or remove it");
        }
        for (Status status : StatusUtil.filterStatusListByTimeThreshold(
                context.getStatusManager().getCopyOfStatusList(), 0)) {
            if (status.getLevel() == Status.ERROR) {
                String detail = status.getThrowable() == null
                        ? status.getMessage()
                        : status.getThrowable().getMessage();
                throw new Fault(path, "cannot start the log: " + detail, "Choose a writable file with --log");
            }
        }
        context.start();
        return new DaemonLog(context.getLogger("kextcached"), new AtomicReference<>(verbosity), "");
    }

    /** The same log, with each line naming a volume. */
    Log about(VolumeKey volume) {
        return new DaemonLog(logger, spec, volume + ": ");
    }

    void setVerbosity(LogSpec verbosity) {
        spec.set(verbosity);
    }

    @Override
    public boolean shows(Level level, Activity activity) {
        return requireNonNull(spec.get()).shows(level, activity);
    }

    @Override
    public boolean coversAllKexts() {
        return requireNonNull(spec.get()).coversAllKexts();
    }

    @Override
    public void write(Level level, Activity activity, String message) {
        if (shows(level, activity)) {
            String line = Text.printable(prefix + message);
            switch (level) {
                case ERROR -> logger.error("{}", line);
                case WARNING -> logger.warn("{}", line);
                case BASIC -> logger.info("{}", line);
                default -> logger.debug("{}", line);
            }
        }
    }
}
