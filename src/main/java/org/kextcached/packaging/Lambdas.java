package org.kextcached.packaging;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Turns the lambdas of a jar into ordinary classes.
 *
 * <p>Java links each lambda through method handles when it is first reached, even if the class archive has its class.
 * An update reaches hundreds. An ordinary class comes straight from the archive.
 */
public final class Lambdas {
    private static final String SUFFIX = ".class";

    private Lambdas() {}

    /** Rewrites the jar that the one argument names. */
    public static void main(String[] arguments) throws IOException {
        try (FileSystem jar = FileSystems.newFileSystem(Path.of(arguments[0]))) {
            rewrite(jar.getPath("/"));
        }
    }

    static void rewrite(Path top) throws IOException {
        Map<String, ClassNode> classes = read(top);
        List<ClassNode> all = new ArrayList<>(classes.values());
        for (ClassNode owner : classes.values()) {
            ClassNode nest = owner.nestHostClass == null ? owner : requireNonNull(classes.get(owner.nestHostClass));
            all.addAll(replaceLambdas(owner, nest));
        }
        for (ClassNode one : all) {
            ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
            one.accept(writer);
            Files.write(top.resolve(one.name + SUFFIX), writer.toByteArray());
        }
    }

    private static Map<String, ClassNode> read(Path top) throws IOException {
        Map<String, ClassNode> classes = new TreeMap<>();
        try (Stream<Path> files = Files.walk(top)) {
            for (Path file :
                    files.filter(one -> one.toString().endsWith(SUFFIX)).toList()) {
                ClassNode node = new ClassNode();
                new ClassReader(Files.readAllBytes(file)).accept(node, 0);
                classes.put(node.name, node);
            }
        }
        return classes;
    }

    /** The new classes join their owner's nest, so that they may call its private methods. */
    private static List<ClassNode> replaceLambdas(ClassNode owner, ClassNode nest) {
        List<ClassNode> made = new ArrayList<>();
        for (MethodNode method : owner.methods) {
            for (AbstractInsnNode instruction : method.instructions.toArray()) {
                if (instruction instanceof InvokeDynamicInsnNode site && LambdaClass.isLambda(site)) {
                    LambdaClass lambda = new LambdaClass(owner.name + "$Lambda" + made.size(), site);
                    if (lambda.isPlain()) {
                        made.add(lambda.defineIn(nest));
                        method.instructions.set(site, lambda.creation());
                    }
                }
            }
        }
        return made;
    }
}
