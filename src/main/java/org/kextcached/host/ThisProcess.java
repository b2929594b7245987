package org.kextcached.host;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.File;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Map;
import org.kextcached.base.Abandoned;
import org.kextcached.base.Fault;

/** What the running process can learn about and do to itself. */
public final class ThisProcess {
    private static final int LOWEST_NICE = 19;
    private static final int IO_IDLE_CLASS = 3 << 13;
    private static final Map<String, Long> IOPRIO_SET =
            Map.of("amd64", 251L, "aarch64", 30L, "riscv64", 30L, "ppc64le", 273L, "s390x", 282L);

    private static final int DARWIN_THREAD = 3;
    private static final int DARWIN_BACKGROUND = 0x1000;
    private static final int DARWIN_THROTTLE = 3;
    private static final long ROOMY_HEAP = 256 << 20;
    private static final int SIGHUP = 1;

    private ThisProcess() {}

    /** Starts loading the native library, which takes longer than all else that a command does before it needs it. */
    public static void loadLibcAhead() {
        // No lambda: linking the first one takes 10 ms, which the other thread can spend meanwhile.
        Thread loader = new Thread("kext-libc") {
            @Override
            public void run() {
                try {
                    userId();
                } catch (LinkageError unavailable) {
                    // Whoever needs the library meets this again, and reports it.
                }
            }
        };
        loader.setDaemon(true);
        loader.start();
    }

    /** ProcessHandle takes milliseconds to start. */
    public static int id() {
        return Libc.getpid();
    }

    public static int userId() {
        return Libc.geteuid();
    }

    /** Returns the mask that it replaces. It holds for every thread. */
    public static int setUmask(int mask) {
        return Libc.call("umask", mask) & 0777;
    }

    public static boolean isTerminal(int descriptor) {
        return Libc.isatty(descriptor) == 1;
    }

    /** Lowest CPU and I/O priority for the calling thread, for good: only root could raise it again. */
    public static void lowerThreadPriority() {
        if (Libc.DARWIN) {
            Libc.call("setpriority", DARWIN_THREAD, 0, DARWIN_BACKGROUND);
            Libc.call("setiopolicy_np", 0, 1, DARWIN_THROTTLE);
        } else {
            lowerLinuxThread(0);
        }
    }

    public static void lowerPriority() {
        if (Libc.DARWIN) {
            Libc.call("setpriority", 0, 0, LOWEST_NICE + 1);
            Libc.call("setiopolicy_np", 0, 0, DARWIN_THROTTLE);
            return;
        }
        lowerLinuxThread(0);
        String[] threads = new File("/proc/self/task").list();
        for (String thread : threads == null ? new String[0] : threads) {
            lowerLinuxThread(Integer.parseInt(thread));
        }
    }

    private static void lowerLinuxThread(int thread) {
        Libc.call("setpriority", 0, thread, LOWEST_NICE);
        Long number = IOPRIO_SET.get(Libc.CPU);
        if (number != null) {
            Libc.call("syscall", number, 1L, (long) thread, (long) IO_IDLE_CLASS);
        }
    }

    /** Hands freed memory, the heap's and the compiler's, back to the system. */
    public static synchronized void releaseMemory() {
        resizeHeap(20, 40);
        Libc.call("malloc_trim", 0L);
    }

    /** Grows a small heap in one step, which a build would otherwise do through many collections. */
    public static synchronized void reserveMemory() {
        if (Runtime.getRuntime().totalMemory()
                < Math.min(ROOMY_HEAP, Runtime.getRuntime().maxMemory() / 2)) {
            resizeHeap(99, 100);
            setFreeRatios(20, 100);
        }
    }

    private static void resizeHeap(int leastFreePercent, int mostFreePercent) {
        setFreeRatios(leastFreePercent, mostFreePercent);
        System.gc();
    }

    private static void setFreeRatios(int least, int most) {
        HotSpotDiagnosticMXBean options = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        if (options != null) {
            // The least may never exceed the most, even between two calls.
            options.setVMOption("MinHeapFreeRatio", "0");
            options.setVMOption("MaxHeapFreeRatio", Integer.toString(most));
            options.setVMOption("MinHeapFreeRatio", Integer.toString(least));
        }
    }

    /** Runs an action on a thread of its own whenever a signal such as HUP or TERM arrives. */
    public static void onSignal(String name, Runnable action) {
        if (name.equals("HUP")) {
            // The JVM will not handle a signal that nohup has set to be ignored.
            Libc.call("signal", SIGHUP, 0L);
        }
        try {
            // By reflection, because javac's warning about this supported class cannot be suppressed.
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(action);
            Object proxy =
                    MethodHandleProxies.asInterfaceInstance(handler, MethodHandles.dropArguments(run, 0, signal));
            signal.getMethod("handle", signal, handler)
                    .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
        } catch (ReflectiveOperationException missing) {
            throw new Fault("SIG" + name, "this Java cannot handle signals", "Use one with the jdk.unsupported module");
        }
    }

    public static void pause(Duration time) {
        try {
            Thread.sleep(time.toMillis());
        } catch (InterruptedException stop) {
            Thread.currentThread().interrupt();
            throw new Abandoned();
        }
    }
}
