package org.kextcached.tools;

import java.io.IOException;
import java.util.Collections;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.commons.compress.compressors.lz77support.LZ77Compressor;
import org.apache.commons.compress.compressors.lz77support.Parameters;
import org.kextcached.base.Slice;
import org.kextcached.base.Workers;
import org.kextcached.compress.Codec;
import org.kextcached.fixture.Code;
import org.kextcached.fixture.Cpu;
import org.kextcached.fixture.Filler;
import org.kextcached.link.LinkRig;
import org.kextcached.release.Release;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The encoders and the linker on one thread, under the compiler that the launchers choose. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(
        value = 1,
        jvmArgsAppend = {"-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"})
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 10, time = 1)
public class CodecBenchmarks {
    private final Slice input = Slice.of(Filler.bytes(4 << 20, 1));
    private final Workers oneThread = new Workers(1, () -> {});
    private final Slice stream = Codec.LZSS.compress(input, oneThread);
    private final LinkRig rig = new LinkRig(Cpu.X86_64, Release.MAVERICKS);
    private final byte[] kext = new Code()
            .definesClass("Disk", "IOService")
            .exports(IntStream.range(0, 1000).mapToObj(n -> "_function" + n).toArray(String[]::new))
            .calls(Collections.nCopies(5000, "_IOSleep").toArray(String[]::new))
            .filler(200_000, 1)
            .build(Cpu.X86_64);

    /** Includes the read-back check, as does the next. */
    @Benchmark
    public Slice lzss() {
        return Codec.LZSS.compress(input, oneThread);
    }

    @Benchmark
    public Slice lzvn() {
        return Codec.LZVN.compress(input, oneThread);
    }

    /** The yardstick: it only finds the matches, with LZSS's limits, and counts the bits that they would take. */
    @Benchmark
    public long lzssMatchesByCommonsCompress() throws IOException {
        AtomicLong bits = new AtomicLong();
        Parameters limits = Parameters.builder(4096)
                .withMinBackReferenceLength(3)
                .withMaxBackReferenceLength(18)
                .withMaxOffset(4078)
                .build();
        LZ77Compressor compressor = new LZ77Compressor(
                limits,
                block -> bits.addAndGet(
                        block instanceof LZ77Compressor.LiteralBlock literals ? 9L * literals.getLength() : 17));
        compressor.compress(input.array());
        compressor.finish();
        return bits.get();
    }

    @Benchmark
    public Slice lzssDecoding() {
        return Codec.LZSS.expand(stream, input.length());
    }

    @Benchmark
    public Slice linkOneKext() {
        return rig.link(kext);
    }
}
