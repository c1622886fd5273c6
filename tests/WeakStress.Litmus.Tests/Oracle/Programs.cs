using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Reading;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>Short ways to write a test and to ask about it.</summary>
internal static class Programs
{
    /// <summary>So that a busy machine changes no verdict.</summary>
    public static CheckOptions Patient { get; } = new() { Budget = TimeSpan.FromMinutes(10) };

    /// <param name="threads">Each is "PLACE: instruction; instruction", or the instructions alone.</param>
    public static LitmusTest Columns(string start, string condition, params string[] threads)
    {
        var columns = threads
            .Select((thread, number) => thread.StartsWith('@') ? thread.Split(": ", 2) : ["", thread])
            .Select((parts, number) => (string[])[$"P{number}{parts[0]}", .. parts[1].Split("; ")])
            .ToList();
        var rows = Enumerable
            .Range(0, columns.Max(column => column.Length))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;");
        return Samples.Parse($"{start}\n{string.Join('\n', rows)}\n{condition}");
    }

    public static LitmusTest Ptx(string condition, params string[] threads) =>
        Columns("PTX t\n{ }", condition, threads);

    public static LitmusTest Lesson(string name) => LitmusReader.Read(Repository.PathOf("litmus", $"{name}.litmus"));

    public static MemoryModel Model(string text) => MemoryModel.Parse(new SourceText("m.cat", text));

    public static Verdict Check(LitmusTest test, CheckOptions options = null) =>
        Checker.Check(test, MemoryModel.DefaultFor(test.Dialect), options ?? Patient);

    public static Verdict Check(LitmusTest test, MemoryModel model) => Checker.Check(test, model, Patient);

    /// <summary>"allowed", or the axioms that forbid the outcome; then "racy" if the test is.</summary>
    public static string Summary(LitmusTest test, MemoryModel model = null)
    {
        model ??= MemoryModel.DefaultFor(test.Dialect);
        var (verdict, explanation) = (Check(test, model), Checker.Explain(test, model, Checker.Sought(test), Patient));
        Assert.Equal(!verdict.Reachable, explanation.IsForbidden);
        return verdict.Reachable switch
            {
                null => "unknown",
                true => "allowed",
                false => explanation.Axioms.IsEmpty ? "impossible" : string.Join('+', explanation.Axioms),
            } + (verdict.Racy == true ? " racy" : "");
    }
}
