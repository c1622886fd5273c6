using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Writing;

namespace WeakStress.Litmus.Tests.Reading;

public class BadInputTests
{
    [Theory]
    [InlineData("", "1:1: the file holds no test")]
    [InlineData("hello", "1:1: a litmus test starts with PTX")]
    [InlineData("PTX t\n(* open\n{ }", "2:1: this comment is never closed")]
    [InlineData("PTX t\n{ x=0; x=1; }", "2:8: 'x' is defined twice")]
    [InlineData("PTX t\n{ }\nP0;\n  lod r0, x;", "4:3: 'lod' is not an instruction")]
    [InlineData("PTX t\n{ }\nP0;\nld.relaxed.gup r0, x;", "4:12: this 'ld' needs a scope")]
    [InlineData("PTX t\n{ }\nP0;\nld.release.gpu r0, x;", "4:4: a load cannot have the order 'release'")]
    [InlineData("PTX t\n{ }\nP0;\ngoto LC1;", "4:6: P0 has no label 'LC1'")]
    [InlineData("PTX t\n{ }\nP0|P1;\nst x, 1;", "4:8: the test has 2 threads, but this row has only 1")]
    [InlineData(
        "PTX t\n{ }\nP0|P1;\nst.shared x, 1|\nst x, 2;",
        "5:1: 'x' is in shared memory, but P0 and P1 are in different blocks"
    )]
    [InlineData("PTX t\n{ }\nP0;\nld r0, x;\nexists (0:r1=0)", "5:11: P0 has no register 'r1' (it has 'r0')")]
    [InlineData("PTX t\n{ }\nP0;\nld r0, x;\nexists (1:r0=0)", "5:9: there is no thread P1")]
    [InlineData("X86 t\n{ }\nP0;\nMOV [x],[y];", "4:9: an x86 instruction cannot have two operands in memory")]
    [InlineData("C t\n{ }\nP0 (int* x) {\n*y = 1; }", "4:2: 'y' is not a parameter of P0")]
    [InlineData("C t\n{ }\nP0 (int* x) {\n*x = 1;\nexists (x=1)", "5:1: expected '}' to close P0")]
    public void A_malformed_file_gets_its_place_and_cause(string text, string message) =>
        Assert.StartsWith(
            $"t.litmus:{message}",
            Assert.Throws<InputException>(() => Samples.Parse(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("AArch64 t\n{ }", "the AArch64 dialect")]
    [InlineData("C t\n{ }\nP0 (int* x) { WRITE_ONCE(*x, 1); }", "WRITE_ONCE")]
    [InlineData("C t\n{ }\nP0 (int** x) { }", "pointers as values")]
    [InlineData("X86_64 t\n{ }\nP0; movb $1,(x);", "8- and 16-bit accesses")]
    [InlineData("PTX t\n{ x=4294967296; }", "values past 32 bits")]
    public void A_sound_file_beyond_the_model_is_unsupported_by_name(string text, string feature) =>
        Assert.Contains(
            feature,
            Assert.Throws<UnsupportedException>(() => Samples.Parse(text)).Feature,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("PTX t\n{ } P0", "|P@", 100, "64 threads")]
    [InlineData("PTX t\n{ ", "x@=0;", 300, "256 locations")]
    [InlineData("PTX t\n{ } P0;", "st x, 1;", 2000, "1024 instructions")]
    [InlineData("PTX t\n{ } P0; exists ", "(", 100_000, "100 levels")]
    [InlineData("PTX t\n{ } P0; exists ", "~", 100_000, "100 levels")]
    [InlineData("C t\n{ } P0 () ", "{", 100_000, "100 levels")]
    [InlineData("C t\n{ } P0 () { int r = ", "(", 100_000, "100 levels")]
    [InlineData("C t\n{ } P0 () { int r = 1", "+1", 100_000, "200 operators")]
    [InlineData("PTX t\n", "  ", 600_000, "bytes")]
    public void A_file_past_a_limit_is_refused_with_the_limit(string start, string repeated, int times, string limit)
    {
        var text =
            start
            + string.Concat(
                Enumerable
                    .Range(1, times)
                    .Select(number => repeated.Replace("@", $"{number}", StringComparison.Ordinal))
            );
        Assert.Contains(
            limit,
            Assert.Throws<InputException>(() => Samples.Parse(text)).Cause,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void Encodings_spacing_and_comments_change_nothing(string name)
    {
        var text = Samples.ByName[name].ReplaceLineEndings("\n");
        string[] texts =
        [
            text.ReplaceLineEndings("\r\n"),
            text.ReplaceLineEndings("\r"),
            $"\n{text.ReplaceLineEndings(" \n\n")}",
            Regex.Replace(text, "(?<!Rfe) +", "\t"),
            text.ReplaceLineEndings(" (* é; | { *)\n"),
            text.ReplaceLineEndings(" // exists }\n"),
            $"/* first */\n{text}\n(* last (* nested *) *)",
        ];
        using var folder = new TempFolder();
        var path = folder.PathOf("t.litmus");
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1 })
        {
            Assert.All(texts, variant =>
            {
                File.WriteAllText(path, variant, encoding);
                Assert.Equal(LitmusWriter.Write(Samples.Parse(text)), LitmusWriter.Write(LitmusReader.Read(path)));
            });
        }
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void A_mutated_file_gives_a_test_or_a_placed_error(string name)
    {
        var words = Words(Samples.ByName[name]);
        var spare = Samples
            .ByName.OrderBy(sample => sample.Key)
            .SelectMany(sample => Words(sample.Value))
            .Concat(["(*", "\"", "#", "\u0007", "99999999999", "é"])
            .ToArray();
        var random = new Random(1);
        var outcomes = new HashSet<bool>();
        for (var round = 0; round < Mutation.Count(1500); round++)
        {
            var mutant = words.ToList();
            for (var changes = random.Next(1, 4); changes > 0 && mutant.Count > 0; changes--)
            {
                var at = random.Next(mutant.Count);
                mutant.RemoveRange(at, random.Next(20) == 0 ? mutant.Count - at : random.Next(2));
                mutant.InsertRange(at, random.GetItems(random.Next(2) == 0 ? words : spare, random.Next(2)));
            }

            var text = string.Concat(mutant);
            var error = Record.Exception(() => _ = new Interleaving(Samples.Parse(text)));
            Assert.True(
                error is null or InputException { Site.Column: > 0 } or UnsupportedException { Site.Column: > 0 },
                $"{error}\n{text}"
            );
            outcomes.Add(error is null);
        }

        Assert.Equal(2, outcomes.Count);
    }

    private static string[] Words(string text) => [.. Regex.Matches(text, @"(\w+|\S)\s*").Select(match => match.Value)];
}
