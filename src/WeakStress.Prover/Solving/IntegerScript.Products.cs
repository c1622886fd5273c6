using System.Numerics;

namespace WeakStress.Prover.Solving;

// A product of two unknowns is a new unknown with linear lemmas. They suffice for rows of a matrix, and for strides of a whole grid.
internal sealed partial class IntegerScript
{
    private const int MostRelatedProducts = 24;

    private readonly OrderedDictionary<(Number Left, Number Right), Number> products = [];

    public bool HasProducts => products.Count > 0;

    private Number Product(Number left, Number right)
    {
        if (left.Range.Span.IsZero || right.Range.Span.IsZero)
        {
            return left.Range.Span.IsZero ? Scaled(right, left.Range.Least) : Scaled(left, right.Range.Least);
        }

        if (products.TryGetValue((left, right), out var product))
        {
            return product;
        }

        product = Unknown(left.Range * right.Range);
        products[(left, right)] = product;
        if (isNonlinear)
        {
            Assert($"(= {product} (* {left} {right}))");
        }

        foreach (var leftPoint in PointsOf(left))
        {
            Assert($"(=> (= {left} {Literal(leftPoint)}) (= {product} (* {Literal(leftPoint)} {right})))");
            foreach (var rightPoint in PointsOf(right))
            {
                AssertTangent(left, leftPoint, right, rightPoint, product);
            }
        }

        foreach (var rightPoint in PointsOf(right))
        {
            Assert($"(=> (= {right} {Literal(rightPoint)}) (= {product} (* {Literal(rightPoint)} {left})))");
        }

        return product;
    }

    /// <summary>The ends of a range that is not huge, and 0 and 1.</summary>
    private static IEnumerable<BigInteger> PointsOf(Number factor) =>
        new[] { factor.Range.Least, 0, 1, factor.Range.Most }
            .Where(point => point >= factor.Range.Least && point <= factor.Range.Most)
            .Where(point => BigInteger.Abs(point) <= 1 << 30)
            .Distinct();

    /// <summary>McCormick's bounds: the sign of (left - a) * (right - b) follows from those of its factors.</summary>
    private void AssertTangent(Number left, BigInteger a, Number right, BigInteger b, Number product)
    {
        var plane = $"(+ (* {Literal(a)} {right}) (* {Literal(b)} {left}) {Literal(-a * b)})";
        string[] sides = ["<=", ">="];
        foreach (var leftSide in sides)
        {
            foreach (var rightSide in sides)
            {
                var quadrant = $"(and ({leftSide} {left} {Literal(a)}) ({rightSide} {right} {Literal(b)}))";
                Assert($"(=> {quadrant} ({(leftSide == rightSide ? ">=" : "<=")} {product} {plane}))");
            }
        }
    }

    private void RelateProducts()
    {
        var related = products.Take(MostRelatedProducts).ToList();
        foreach (var (index, ((left, right), product)) in related.Index())
        {
            foreach (var ((otherLeft, otherRight), other) in related.Take(index))
            {
                Relate(left, right, product, otherLeft, otherRight, other);
                Relate(right, left, product, otherRight, otherLeft, other);
                Relate(left, right, product, otherRight, otherLeft, other);
                Relate(right, left, product, otherLeft, otherRight, other);
            }
        }
    }

    /// <summary>Different multiples of one stride lie at least that stride apart.</summary>
    private void Relate(
        Number stride,
        Number count,
        Number product,
        Number otherStride,
        Number otherCount,
        Number other
    )
    {
        // Two threads' own copies of a stride have the same range.
        if (stride.Range != otherStride.Range)
        {
            return;
        }

        var same = $"(= {stride} {otherStride})";
        Assert($"(=> (and {same} (= {count} {otherCount})) (= {product} {other}))");
        Assert($"(=> (and {same} (>= {stride} 0) (< {count} {otherCount})) (<= (+ {product} {stride}) {other}))");
        Assert($"(=> (and {same} (>= {stride} 0) (> {count} {otherCount})) (>= {product} (+ {other} {stride})))");
        Assert($"(=> (and {same} (= (+ {count} 1) {otherCount})) (= (+ {product} {stride}) {other}))");
        Assert($"(=> (and {same} (= {count} (+ {otherCount} 1))) (= {product} (+ {other} {stride})))");
    }
}
