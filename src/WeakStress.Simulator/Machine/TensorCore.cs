using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using WeakStress.Ir;
using WeakStress.Ir.Maths;
using WeakStress.Ir.Matrices;

namespace WeakStress.Simulator.Machine;

/// <summary>Works out one warp's matrix products. It keeps the last, of which each lane then takes its elements.</summary>
internal sealed class TensorCore
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int Quad = MatrixForm.Quad;
    private const int Band = MatrixForm.Band;

    private static readonly float[] E4M3 = ValuesOf(SmallFloat.E4M3);
    private static readonly float[] E5M2 = ValuesOf(SmallFloat.E5M2);

    // All three lie row by row.
    private float[] a = [];
    private float[] b = [];
    private float[] product = [];

    private MatrixForm form = null!;
    private int depth;

    public void Begin(MatrixForm next)
    {
        form = next;
        depth = form.Depth;
        Reserve(ref a, form.Rows * depth);
        Reserve(ref b, depth * form.Columns);
        Reserve(ref product, form.Rows * form.Columns);
    }

    [MethodImpl(Hot)]
    public void TakeRegistersOfA(ReadOnlySpan<SimulatedThread> lanes)
    {
        var bands = form.Rows / Band;
        for (var lane = 0; lane < lanes.Length; lane++)
        {
            for (var register = 0; register < form.RegistersOfA; register++)
            {
                var row = (lane / Quad) + (register % bands * Band);
                SetAlongDepth(
                    isA: true,
                    row,
                    (register / bands * Quad) + (lane % Quad),
                    (uint)lanes[lane].Operands[register]
                );
            }
        }
    }

    [MethodImpl(Hot)]
    public void TakeRegistersOfB(ReadOnlySpan<SimulatedThread> lanes)
    {
        for (var lane = 0; lane < lanes.Length; lane++)
        {
            for (var chunk = 0; chunk < form.Chunks; chunk++)
            {
                var bits = (uint)lanes[lane].Operands[MatrixForm.MostRegistersOfA + chunk];
                SetAlongDepth(isA: false, lane / Quad, (chunk * Quad) + (lane % Quad), bits);
            }
        }
    }

    /// <summary>One of the words of a row of A, or of a column of B.</summary>
    [MethodImpl(Hot)]
    public void SetAlongDepth(bool isA, int line, int word, uint bits)
    {
        var element = isA ? form.A : form.B;
        var width = element.Bits();
        var count = 32 / width;
        for (var index = 0; index < count; index++)
        {
            Set(isA, line, (word * count) + index, ValueOf(element, bits >> (index * width)));
        }
    }

    /// <summary>Two elements of 16 bits, in neighbouring rows of A or columns of B.</summary>
    [MethodImpl(Hot)]
    public void SetAcrossDepth(bool isA, int line, int k, uint bits)
    {
        Set(isA, line, k, ValueOf(form.A, bits));
        Set(isA, line + 1, k, ValueOf(form.A, bits >> 16));
    }

    /// <summary>It adds in the order of <see cref="MatrixShuffles"/>, so that all devices round alike.</summary>
    [MethodImpl(Hot)]
    public void Multiply()
    {
        var width = form.A.PerRegister();
        var sign = form.Options.HasFlag(MatrixOptions.Negated) ? -1f : 1f;
        Span<int> order = stackalloc int[depth];
        for (var step = 0; step < depth; step++)
        {
            var word = step / width;
            order[step] = (((word % form.Chunks * Quad) + (word / form.Chunks)) * width) + (step % width);
        }

        for (var row = 0; row < form.Rows; row++)
        {
            for (var column = 0; column < form.Columns; column += Band)
            {
                var sums = Vector256<float>.Zero;
                foreach (var k in order)
                {
                    sums += Vector256.Create(b, (k * form.Columns) + column) * a[(row * depth) + k];
                }

                (sums * sign).CopyTo(product, (row * form.Columns) + column);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float ElementOf(int lane, int index)
    {
        var row = (lane / Quad) + (index / 2 % 2 * Band);
        var column = (index / 4 * Band) + (lane % Quad * 2) + (index % 2);
        return product[(row * form.Columns) + column];
    }

    /// <summary>A register of an accumulator, with the lane's elements of the product added.</summary>
    [MethodImpl(Hot)]
    public uint Sum(int lane, int register, uint earlier)
    {
        if (form.Accumulator == MatrixElement.F32)
        {
            return BitConverter.SingleToUInt32Bits(
                BitConverter.UInt32BitsToSingle(earlier) + ElementOf(lane, register)
            );
        }

        if (form.Accumulator == MatrixElement.F16)
        {
            return HalfSum(0) | (HalfSum(1) << 16);
        }

        var sum = (int)earlier + (long)ElementOf(lane, register);
        return (uint)(
            form.Options.HasFlag(MatrixOptions.Saturated) ? Math.Clamp(sum, int.MinValue, int.MaxValue) : sum
        );

        uint HalfSum(int half) =>
            BitConverter.HalfToUInt16Bits(
                (Half)(ValueOf(MatrixElement.F16, earlier >> (16 * half)) + ElementOf(lane, (2 * register) + half))
            );
    }

    private static float[] ValuesOf(SmallFloat format) =>
        [.. Enumerable.Range(0, 1 << format.Bits).Select(bits => (float)format.ValueOf(bits))];

    private static void Reserve(ref float[] values, int count) =>
        values = values.Length < count ? new float[count] : values;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ValueOf(MatrixElement element, uint bits) =>
        element switch
        {
            MatrixElement.F16 => (float)BitConverter.UInt16BitsToHalf((ushort)bits),
            MatrixElement.Bf16 => BitConverter.UInt32BitsToSingle(bits << 16),
            MatrixElement.Tf32 => BitConverter.UInt32BitsToSingle(bits & 0xFFFF_E000),
            MatrixElement.E4M3 => E4M3[(byte)bits],
            MatrixElement.E5M2 => E5M2[(byte)bits],
            MatrixElement.S8 => (sbyte)bits,
            MatrixElement.U8 => (byte)bits,
            MatrixElement.S4 => (int)(bits << 28) >> 28,
            MatrixElement.U4 => bits & 15,
            MatrixElement.S32 or MatrixElement.F32 or MatrixElement.F64 => throw new ArgumentOutOfRangeException(
                nameof(element)
            ),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Set(bool isA, int line, int k, float value)
    {
        if (isA)
        {
            a[(line * depth) + k] = value;
        }
        else
        {
            b[(k * form.Columns) + line] = value;
        }
    }
}
