using System.Runtime.CompilerServices;
using WeakStress.Ir;

namespace WeakStress.Devices.Cpu;

/// <summary>The accesses that compiled kernels make through a call. Values are bit patterns, zero-extended.</summary>
internal static unsafe class CpuMemory
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    // On Arm, IL's volatile accesses acquire and release. A call that is never inlined
    // is the one way to get a bare load or store that the JIT cannot hoist, merge or drop.
    private const MethodImplOptions Opaque = MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization;

    [MethodImpl(Opaque)]
    public static ulong Load1(byte* address) => *address;

    [MethodImpl(Opaque)]
    public static ulong Load2(ushort* address) => *address;

    [MethodImpl(Opaque)]
    public static ulong Load4(uint* address) => *address;

    [MethodImpl(Opaque)]
    public static ulong Load8(ulong* address) => *address;

    [MethodImpl(Opaque)]
    public static void Store1(byte* address, ulong value) => *address = (byte)value;

    [MethodImpl(Opaque)]
    public static void Store2(ushort* address, ulong value) => *address = (ushort)value;

    [MethodImpl(Opaque)]
    public static void Store4(uint* address, ulong value) => *address = (uint)value;

    [MethodImpl(Opaque)]
    public static void Store8(ulong* address, ulong value) => *address = value;

    [MethodImpl(Inline)]
    public static ulong Exchange4(uint* address, ulong operand) => Interlocked.Exchange(ref *address, (uint)operand);

    [MethodImpl(Inline)]
    public static ulong Exchange8(ulong* address, ulong operand) => Interlocked.Exchange(ref *address, operand);

    [MethodImpl(Inline)]
    public static ulong Add4(uint* address, ulong operand) =>
        Interlocked.Add(ref *address, (uint)operand) - (uint)operand;

    [MethodImpl(Inline)]
    public static ulong Add8(ulong* address, ulong operand) => Interlocked.Add(ref *address, operand) - operand;

    [MethodImpl(Inline)]
    public static ulong CompareExchange4(uint* address, ulong operand, ulong expected) =>
        Interlocked.CompareExchange(ref *address, (uint)operand, (uint)expected);

    [MethodImpl(Inline)]
    public static ulong CompareExchange8(ulong* address, ulong operand, ulong expected) =>
        Interlocked.CompareExchange(ref *address, operand, expected);

    /// <summary>Any read-modify-write that the processor has no one instruction for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ulong ModifyGlobal(void* address, ulong operand, ulong expected, AtomicOp op, ScalarType type)
    {
        var wide = type.Bytes() == 8;
        var old = wide ? *(ulong*)address : *(uint*)address;
        while (true)
        {
            var value = ScalarArithmetic.Modify(op, type, old, operand, expected);
            var seen = wide
                ? CompareExchange8((ulong*)address, value, old)
                : CompareExchange4((uint*)address, value, old);
            if (seen == old)
            {
                return old;
            }

            old = seen;
        }
    }

    /// <summary>Only one core touches a block's shared memory, so this needs no lock, which would also be a fence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ulong ModifyShared(void* address, ulong operand, ulong expected, AtomicOp op, ScalarType type)
    {
        ulong old;
        if (type.Bytes() == 8)
        {
            *(ulong*)address = ScalarArithmetic.Modify(op, type, old = *(ulong*)address, operand, expected);
        }
        else
        {
            *(uint*)address = (uint)ScalarArithmetic.Modify(op, type, old = *(uint*)address, operand, expected);
        }

        return old;
    }
}
