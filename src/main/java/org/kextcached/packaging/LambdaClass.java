package org.kextcached.packaging;

import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** The class for one lambda or method reference: it holds the captured values, and passes each call on. */
final class LambdaClass {
    private static final Type OBJECT = Type.getType(Object.class);
    private static final Method CONSTRUCTOR = Method.getMethod("void <init>()");
    private static final String FACTORY = "capture";

    private final Type self;
    private final InvokeDynamicInsnNode site;
    private final Type[] captured;
    /** The interface's method, as it is declared. */
    private final Type erased;
    /** The same with its type variables filled in. */
    private final Type specific;

    private final Handle body;
    /** What the body takes, its receiver included: the captured values, then the call's arguments. */
    private final List<Type> takes = new ArrayList<>();

    private final Type gives;

    LambdaClass(String name, InvokeDynamicInsnNode site) {
        this.self = Type.getObjectType(name);
        this.site = site;
        captured = Type.getArgumentTypes(site.desc);
        erased = (Type) site.bsmArgs[0];
        body = (Handle) site.bsmArgs[1];
        specific = (Type) site.bsmArgs[2];
        if (!constructs() && body.getTag() != Opcodes.H_INVOKESTATIC) {
            takes.add(bodyOwner());
        }
        takes.addAll(List.of(Type.getArgumentTypes(body.getDesc())));
        gives = constructs() ? bodyOwner() : Type.getReturnType(body.getDesc());
    }

    /** One that is serializable, or has bridges or further interfaces, is made by another method. */
    static boolean isLambda(InvokeDynamicInsnNode site) {
        return site.bsm.getOwner().equals("java/lang/invoke/LambdaMetafactory")
                && site.bsm.getName().equals("metafactory");
    }

    /** Whether casting and boxing are all that it needs. The few others are left to Java. */
    boolean isPlain() {
        Type[] arguments = specific.getArgumentTypes();
        for (int i = 0; i < arguments.length; i++) {
            if (!isPlain(arguments[i], takes.get(captured.length + i))) {
                return false;
            }
        }
        return body.getTag() != Opcodes.H_INVOKESPECIAL && (returnsNothing() || isPlain(gives, erased.getReturnType()));
    }

    private static boolean isPlain(Type from, Type to) {
        return from.equals(to) || !isPrimitive(to);
    }

    private static boolean isPrimitive(Type type) {
        return type.getSort() < Type.ARRAY;
    }

    private boolean constructs() {
        return body.getTag() == Opcodes.H_NEWINVOKESPECIAL;
    }

    private boolean returnsNothing() {
        return erased.getReturnType().equals(Type.VOID_TYPE);
    }

    private Type bodyOwner() {
        return Type.getObjectType(body.getOwner());
    }

    /** It takes and gives what the instruction that it replaces did, so the stack frames around it still hold. */
    MethodInsnNode creation() {
        return new MethodInsnNode(Opcodes.INVOKESTATIC, self.getInternalName(), FACTORY, site.desc);
    }

    ClassNode defineIn(ClassNode nest) {
        ClassNode node = new ClassNode();
        node.visit(
                nest.version,
                Opcodes.ACC_FINAL | Opcodes.ACC_SUPER | Opcodes.ACC_SYNTHETIC,
                self.getInternalName(),
                null,
                OBJECT.getInternalName(),
                new String[] {Type.getReturnType(site.desc).getInternalName()});
        node.visitNestHost(nest.name);
        nest.visitNestMember(node.name);
        for (int i = 0; i < captured.length; i++) {
            node.visitField(Opcodes.ACC_PRIVATE | Opcodes.ACC_FINAL, field(i), captured[i].getDescriptor(), null, null);
        }
        Method constructor = new Method(CONSTRUCTOR.getName(), Type.VOID_TYPE, captured);
        writeConstructor(new GeneratorAdapter(Opcodes.ACC_PRIVATE, constructor, null, null, node));
        writeFactory(
                new GeneratorAdapter(Opcodes.ACC_STATIC, new Method(FACTORY, site.desc), null, null, node),
                constructor);
        writeCall(new GeneratorAdapter(
                Opcodes.ACC_PUBLIC, new Method(site.name, erased.getDescriptor()), null, null, node));
        return node;
    }

    private static String field(int index) {
        return "captured" + index;
    }

    private void writeConstructor(GeneratorAdapter code) {
        code.loadThis();
        code.invokeConstructor(OBJECT, CONSTRUCTOR);
        for (int i = 0; i < captured.length; i++) {
            code.loadThis();
            code.loadArg(i);
            code.putField(self, field(i), captured[i]);
        }
        end(code);
    }

    private void writeFactory(GeneratorAdapter code, Method constructor) {
        code.newInstance(self);
        code.dup();
        code.loadArgs();
        code.invokeConstructor(self, constructor);
        end(code);
    }

    private void writeCall(GeneratorAdapter code) {
        if (constructs()) {
            code.newInstance(bodyOwner());
            code.dup();
        }
        for (int i = 0; i < captured.length; i++) {
            code.loadThis();
            code.getField(self, field(i), captured[i]);
        }
        Type[] arguments = specific.getArgumentTypes();
        for (int i = 0; i < arguments.length; i++) {
            code.loadArg(i);
            convert(code, erased.getArgumentTypes()[i], arguments[i]);
            convert(code, arguments[i], takes.get(captured.length + i));
        }
        int call = switch (body.getTag()) {
            case Opcodes.H_INVOKESTATIC -> Opcodes.INVOKESTATIC;
            case Opcodes.H_INVOKEINTERFACE -> Opcodes.INVOKEINTERFACE;
            case Opcodes.H_NEWINVOKESPECIAL -> Opcodes.INVOKESPECIAL;
            default -> Opcodes.INVOKEVIRTUAL;
        };
        code.visitMethodInsn(call, body.getOwner(), body.getName(), body.getDesc(), body.isInterface());
        if (!returnsNothing()) {
            convert(code, gives, erased.getReturnType());
        }
        end(code);
    }

    private static void convert(GeneratorAdapter code, Type from, Type to) {
        if (from.equals(to)) {
            return;
        }
        if (isPrimitive(from)) {
            code.valueOf(from);
        } else {
            code.checkCast(to);
        }
    }

    private static void end(GeneratorAdapter code) {
        code.returnValue();
        code.endMethod();
    }
}
