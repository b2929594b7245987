package org.kextcached.daemon;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.kextcached.base.Log;
import org.kextcached.host.Commands;
import org.kextcached.host.Host;
import org.kextcached.host.SystemCommands;
import org.kextcached.state.StateFolder;
import org.kextcached.state.VolumeSettings;
import org.kextcached.update.HeadStart;
import org.kextcached.update.Job;
import org.kextcached.update.Outcome;

/** An agent with the default settings, whose clock and thread are the test's, and whose jobs end as the test says. */
final class AgentRig implements Work, Log, AutoCloseable {
    static final Commands COMMANDS = new SystemCommands();

    private static final long STEP_MILLIS = 250;

    final List<String> jobs = new CopyOnWriteArrayList<>();
    final List<String> lines = new CopyOnWriteArrayList<>();
    final VolumeAgent agent;
    volatile Function<Job, Outcome> outcome = job -> Outcome.of(Outcome.Result.CURRENT, "");

    private final AtomicLong now = new AtomicLong();

    AgentRig(VolumeSettings settings) {
        this(settings, Host.current(COMMANDS));
    }

    AgentRig(VolumeSettings settings, Host host) {
        agent = new VolumeAgent(
                settings,
                Configuration.DEFAULT,
                new VolumeAgent.Means(
                        this,
                        new JobSlots(1, now::get),
                        new Lookout.Senses(host, COMMANDS, now::get),
                        new StateFolder(Path.of("/var/my state"))),
                this);
        agent.demand("at start");
    }

    /** Lets time pass, doing all that falls due. */
    AgentRig pass(double seconds) {
        long end = now.get() + (long) (seconds * 1000);
        while (true) {
            while (agent.hasWorkNow()) {
                agent.step();
            }
            if (now.get() >= end) {
                return this;
            }
            now.addAndGet(STEP_MILLIS);
        }
    }

    List<String> lines(String containing) {
        return lines.stream().filter(line -> line.contains(containing)).toList();
    }

    @Override
    public Outcome update(VolumeSettings settings, Job job, HeadStart headStart) {
        jobs.add(job.cause());
        return outcome.apply(job);
    }

    @Override
    public HeadStart prepare(VolumeSettings settings, Job job, HeadStart earlier) {
        return HeadStart.NONE;
    }

    @Override
    public List<String> complaints(VolumeSettings settings) {
        return settings.dropFolder() == null ? List.of() : List.of("Bad.kext is refused");
    }

    @Override
    public void write(Level level, Activity activity, String message) {
        lines.add(message);
    }

    @Override
    public void close() {
        agent.stop();
        agent.closeLookout();
    }
}
