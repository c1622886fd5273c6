using System.Collections;

namespace WeakStress.Ir;

/// <summary>The operands of one node. A foreach over them allocates nothing, which counts in a kernel of millions of nodes.</summary>
internal readonly struct OperandList(Expr? first, Expr? second = null, Expr? third = null) : IEnumerable<Expr>
{
    /// <summary>For a node that has any number of them.</summary>
    public ImmutableArray<Expr> Listed { get; init; }

    public Enumerator GetEnumerator() => new(first, second, third, Listed);

    IEnumerator<Expr> IEnumerable<Expr>.GetEnumerator() => GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public struct Enumerator(Expr? first, Expr? second, Expr? third, ImmutableArray<Expr> listed) : IEnumerator<Expr>
    {
        private int position;

        public readonly Expr Current => AtPosition!;

        readonly object IEnumerator.Current => Current;

        private readonly Expr? AtPosition =>
            position switch
            {
                1 => first,
                2 => second,
                3 => third,
                _ => listed[position - 4],
            };

        public bool MoveNext()
        {
            var last = listed.IsDefault ? 3 : 3 + listed.Length;
            while (++position <= last)
            {
                if (AtPosition is not null)
                {
                    return true;
                }
            }

            return false;
        }

        public void Reset() => position = 0;

        public readonly void Dispose() { }
    }
}
