using WeakStress.Base;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Reading;
using WeakStress.Litmus.Writing;

namespace WeakStress.Litmus.Tests.Oracle;

public class CpuFpgaTests
{
    private static readonly int Seeds = int.TryParse(
        Environment.GetEnvironmentVariable("WEAKSTRESS_SEEDS"),
        out var more
    )
        ? more
        : 100;

    [Fact]
    public void The_axioms_allow_just_what_the_machine_does() => Assert.All(Enumerable.Range(0, Seeds), seed =>
        {
            var test = RandomTest(new Random(seed));
            Assert.Equal(new FpgaMachine(test).FinalStates(), States(test));
        });

    [Fact]
    public void The_machine_bears_out_a_generated_suite()
    {
        var suite = Generator
            .Generate(new GeneratorOptions(Dialect.CpuFpga) { Events = Seeds > 100 ? 8 : 6, Threads = 3 })
            .ToList();
        Assert.Equal(suite.Count, suite.DistinctBy(test => test.Name).Count());
        Assert.Contains(suite, test => test.Name == "W1x1-m1-R1x0-m2");
        Assert.Contains(suite, test => test.Metadata.ContainsKey(GeneratedKey.Twin));

        // That one with a fence to spare.
        Assert.DoesNotContain(suite, test => test.Name == "W1x1-m1-F-m2-R1x0-m3");
        Assert.All(suite, generated =>
        {
            var test = Samples.Parse(LitmusWriter.Write(generated));
            var verdict = Programs.Check(test);
            Assert.NotEmpty(verdict.Allowed);
            Assert.Equal(test.Metadata[GeneratedKey.Expect] == "allowed", verdict.Reachable);
            Assert.Equal(new FpgaMachine(test).FinalStates(), States(test));
        });
    }

    [Fact]
    public void The_fpga_may_spin()
    {
        var test = Test(
            "exists (0:r1=0)",
            "@fpga: L: RdReq ch1, y, m1; await r0, m1; beq r0, 0, L; RdReq ch2, x, m2; await r1, m2",
            "st x, 1; st y, 1"
        );
        Assert.Equal("propagation", Programs.Summary(test));
    }

    [Theory]
    [InlineData("@fpga: WrRsp m1", "no earlier request")]
    [InlineData("@fpga: WrReq ch1, x, 1, m1; WrRsp m1; await m1", "has had its response")]
    [InlineData("@fpga: WrReq ch1, x, 1, m1; RdReq ch1, x, m1", "two requests")]
    [InlineData("@fpga: WrReq ch1, x, 1, m1; FnRsp m1", "is a WrReq")]
    [InlineData("@fpga: RdReq ch1, x, m1; await m1", "fills a register")]
    [InlineData("@fpga: WrReq all, x, 1, m1", "a channel")]
    [InlineData("@fpga: RdReq ch4, x, m1", "a channel")]
    [InlineData("@fpga: st x, 1", "of a processor")]
    [InlineData("WrReq ch1, x, 1, m1", "of the FPGA")]
    public void A_malformed_thread_is_an_error_with_its_cause(string thread, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Test("", thread)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("@fpga: WrReq ch1, x, 1, m1; L: await m1")]
    [InlineData("@fpga: WrReq ch1, x, r0, m1; mov r0, 2; await m1")]
    public void What_would_change_a_request_on_its_way_is_refused(string thread) =>
        Assert.Throws<UnsupportedException>(() => Test("", thread));

    private static LitmusTest Test(string clauses, params string[] threads) =>
        Programs.Columns("CPU_FPGA t\n{ x=0; y=0; }", clauses, threads);

    private static SortedSet<string> States(LitmusTest test) =>
        new(
            Programs.Check(test, MemoryModel.Load("cpu-fpga")).Allowed.Select(state => string.Join(' ', state.Values)),
            StringComparer.Ordinal
        );

    private static LitmusTest RandomTest(Random random)
    {
        List<string> shown = ["x", "y"];
        List<string> fpga = [];
        string Location() => random.Next(2) == 0 ? "x" : "y";
        foreach (var number in Enumerable.Range(1, random.Next(2, 5)))
        {
            var channel = $"ch{random.Next(1, 3)}";
            var (kind, operands) = random.Next(5) switch
            {
                0 or 1 => ("Wr", $"{channel}, {Location()}, {number}"),
                2 or 3 => ("Rd", $"{channel}, {Location()}"),
                _ => ("Fn", random.Next(2) == 0 ? "all" : channel),
            };

            // The request goes anywhere, and its response, if it has one, anywhere later.
            var place = random.Next(fpga.Count + 1);
            fpga.Insert(place, $"{kind}Req {operands}, m{number}");
            if (kind == "Rd" || random.Next(4) > 0)
            {
                var response = random.Next(2) == 0 ? "await" : $"{kind}Rsp";
                var register = kind == "Rd" ? $"r{number}, " : "";
                fpga.Insert(
                    random.Next(2) == 0 ? place + 1 : random.Next(place + 1, fpga.Count + 1),
                    $"{response} {register}m{number}"
                );
                shown.AddRange(kind == "Rd" ? [$"0:r{number}"] : []);
            }
        }

        List<string> cpu = [];
        foreach (var number in Enumerable.Range(5, random.Next(2, 4)))
        {
            var kind = random.Next(5);
            cpu.Add(
                kind switch
                {
                    0 or 1 => $"st {Location()}, {number}",
                    2 or 3 => $"ld r{number}, {Location()}",
                    _ => "mfence",
                }
            );
            shown.AddRange(kind is 2 or 3 ? [$"1:r{number}"] : []);
        }

        return Test(
            $"locations [{string.Join("; ", shown)};]",
            $"@fpga: {string.Join("; ", fpga)}",
            string.Join("; ", cpu)
        );
    }
}
