package org.kextcached.daemon;

import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.inject.Inject;
import org.kextcached.base.Fault;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.state.StateFolder;

/** Runs the control socket and the roster of volumes, until it is stopped. */
public final class Daemon {
    private static final long TICK_MILLIS = 3_000;

    private final VolumeAgent.Means means;
    private final Semaphore wakeUp = new Semaphore(0);
    private volatile boolean reloads;
    private volatile boolean stops;

    @Inject
    Daemon(Updates updates, Host host, Commands commands, StateFolder stateFolder) {
        this.means = new VolumeAgent.Means(
                updates,
                new JobSlots(Runtime.getRuntime().availableProcessors(), Daemon::millis),
                new Lookout.Senses(host, commands, Daemon::millis),
                stateFolder);
    }

    private static long millis() {
        return System.nanoTime() / 1_000_000;
    }

    /** May be called from any thread, as may {@link #stop}. Neither needs any memory. */
    public void reload() {
        reloads = true;
        wakeUp.release();
    }

    public void stop() {
        stops = true;
        wakeUp.release();
    }

    /** Serves until stopped. {@code source} gives the configuration, at the start and on each reload. */
    public void run(Supplier<Configuration> source, DaemonLog log) {
        Thread.setDefaultUncaughtExceptionHandler(Steady.forLibraryThreads());
        Roster roster = new Roster(source.get(), means, log);
        Optional<ControlServer> control = ControlServer.start(means.stateFolder(), roster.agents(), log);
        Runnable shutDown = () -> {
            control.ifPresent(ControlServer::close);
            roster.shutDown();
            log.info("stopped; any change that was still waiting will be found at the next start");
        };
        Steady.repeat(() -> tick(roster, source, log), error -> recover(error, log));
        Steady.insist(shutDown);
    }

    private boolean tick(Roster roster, Supplier<Configuration> source, DaemonLog log) {
        if (stops) {
            return false;
        }
        if (reloads) {
            reloads = false;
            try {
                roster.restart(reread(source, roster.configuration(), log));
            } catch (OutOfMemoryError full) {
                reloads = true;
                throw full;
            }
        }
        roster.reconcile();
        means.slots().releaseMemoryIfIdle();
        pause();
        return true;
    }

    private void pause() {
        try {
            if (wakeUp.tryAcquire(TICK_MILLIS, TimeUnit.MILLISECONDS)) {
                wakeUp.drainPermits();
            }
        } catch (InterruptedException stop) {
            stops = true;
        }
    }

    /** A lack of memory is for the job that has used it up to report. */
    private void recover(Throwable error, DaemonLog log) {
        if (!Steady.isLackOfMemory(error)) {
            log.error(Fault.from("kextcached", error).text());
            pause();
        }
    }

    private static Configuration reread(Supplier<Configuration> source, Configuration present, DaemonLog log) {
        try {
            Configuration next = source.get();
            log.setVerbosity(next.verbosity());
            log.info("reread the configuration");
            return next;
        } catch (Fault failure) {
            log.error("keeping the old configuration: " + failure.text());
            return present;
        }
    }
}
