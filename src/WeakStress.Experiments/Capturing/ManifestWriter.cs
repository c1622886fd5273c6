using System.Globalization;
using System.Text;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Results;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Capturing;

/// <summary>A buffer of a manifest, and what the program saw in it.</summary>
/// <param name="Recorded">Its name among <see cref="Recording.Outputs"/>.</param>
internal sealed record CapturedOutput(string Buffer, string Recorded);

/// <summary>Writes a plan as a manifest, with its modules and its data.</summary>
internal sealed class ManifestWriter
{
    public const string FileName = "app.toml";

    private readonly CapturePlan plan;
    private readonly ResultsFolder folder;
    private readonly string subfolder;
    private readonly CapturedModules modules;

    private readonly Dictionary<RecordedBuffer, string> names = [];
    private readonly List<string> buffers = [];
    private readonly List<string> variables = [];
    private readonly StringBuilder launches = new();
    private readonly List<(int Device, int Number, List<RecordedStep> Steps)> streams = [];
    private readonly (string Source, List<string> Others) moduleLines;

    /// <param name="subfolder">Empty for the folder itself.</param>
    /// <param name="namesOriginals">A source that is a file of the user's is named, and not copied.</param>
    public ManifestWriter(CapturePlan plan, ResultsFolder folder, string subfolder, bool namesOriginals)
    {
        this.plan = plan;
        this.folder = folder;
        this.subfolder = subfolder;
        CapturedBuilds.Check(plan.Launches);
        modules = new CapturedModules(plan.Launches);
        moduleLines = modules.Write(namesOriginals, (name, text) => Store(name, Encoding.UTF8.GetBytes(text)));
        plan.Buffers.ForEach(Declare);
        foreach (var (index, step) in plan.Launches.Index())
        {
            WriteLaunch(step, index);
        }

        Outputs.AddRange(
            plan.FinalDownloads.Select(copy => new CapturedOutput(
                names[copy.Work!.Named[0]],
                Recording.OutputName(copy)
            ))
        );
        Outputs.AddRange(
            plan.Buffers.Where(buffer => buffer.Final is not null && plan.Limit is null)
                .Select(buffer => new CapturedOutput(names[buffer], Recording.OutputName(buffer)))
        );
    }

    /// <summary>All that could be expected.</summary>
    public List<CapturedOutput> Outputs { get; } = [];

    public int Buffers => buffers.Count;

    /// <param name="comments">For its head.</param>
    /// <param name="expected">The contents of buffers, by their names.</param>
    /// <returns>The manifest's path.</returns>
    /// <exception cref="Base.InputException">A file could not be written.</exception>
    public string Write(IEnumerable<string> comments, bool wholeVectors, IReadOnlyDictionary<string, byte[]> expected)
    {
        var text = new StringBuilder();
        foreach (var comment in comments)
        {
            text.Append(Comment(comment)).Append('\n');
        }

        text.Append('\n').Append(moduleLines.Source).Append('\n').Append(wholeVectors ? "whole_vectors = true\n" : "");

        AppendTable("modules", moduleLines.Others);
        AppendTable("buffers", buffers);
        AppendTable("variables", variables);
        text.Append(launches);
        folder.Supersede(Path.Combine(subfolder, "data", "expected-"));
        foreach (var (buffer, contents) in expected)
        {
            var file = Store($"data/expected-{Outputs.FindIndex(output => output.Buffer == buffer) + 1}.bin", contents);
            text.Append($"\n[[expect]]\nbuffer = {Quote(buffer)}\nequals = {{ raw = {Quote(file)} }}\n");
        }

        var path = folder.Write(Path.Combine(subfolder, FileName), text.ToString());
        folder.RequireAllWritten();
        return path;

        void AppendTable(string name, List<string> lines) =>
            text.Append(lines.Count == 0 ? "" : $"\n[{name}]\n{string.Join('\n', lines)}\n");
    }

    private static string Quote(string text) => StarterManifest.Quote(text);

    private static string Comment(string text) =>
        "# " + string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));

    private static string Hex(byte[] bytes) => $"{{ hex = \"{Convert.ToHexStringLower(bytes)}\" }}";

    private static string Number(byte[] bytes, DataType.Number type)
    {
        var element = ElementType.Of(type);
        if (!element.IsFloat)
        {
            return element.ReadWhole(bytes) <= long.MaxValue ? element.Format(bytes) : Hex(bytes);
        }

        // Each float is exactly some double, and a reader takes that back as it is.
        var value = element.ReadReal(bytes);
        var digits = value.ToString("R", CultureInfo.InvariantCulture);
        return value switch
        {
            _ when !double.IsFinite(value) || (value == 0 && double.IsNegative(value)) => Hex(bytes),
            _ when digits.AsSpan().ContainsAny('.', 'E') => digits,
            _ => digits + ".0",
        };
    }

    /// <returns>The file's name as the manifest has it.</returns>
    private string Store(string name, byte[] contents)
    {
        folder.Write(Path.Combine(subfolder, name), contents, durable: false);
        return name;
    }

    private string Init(string buffer, byte[]? contents) =>
        contents is null ? "" : $", init = {{ raw = {Quote(Store($"data/{buffer}.bin", contents))} }}";

    private void Declare(RecordedBuffer buffer)
    {
        var contents = plan.Contents.GetValueOrDefault(buffer);
        var address = $"address = 0x{buffer.Address:x}";
        if (modules.NameOf(buffer) is { } variable)
        {
            names[buffer] = variable;
            variables.Add(
                $"{Quote(variable)} = {{ type = \"u8\", {address}{Init($"variable{variables.Count + 1}", contents)} }}"
            );
            return;
        }

        var name = names[buffer] = $"buffer{buffers.Count + 1}";
        var init = Init(name, contents ?? buffer.Initial);
        buffers.Add(
            $"{name} = {{ type = \"u8\", count = {buffer.Allocation.Bytes}, {address}{init} }} {Comment(buffer.Allocation.Name)}"
        );
    }

    private void WriteLaunch(RecordedStep step, int index)
    {
        launches.Append($"\n[[launch]] {Comment($"{index}: {step.Work!.Name} on {step.Stream}")}\n");
        if (step.Work is RecordedLaunch launch)
        {
            WriteKernel(step, launch);
        }
        else
        {
            WriteTransfer(step, (RecordedTransfer)step.Work, index);
        }

        var stream = StreamFor(step);
        var previous = stream.Steps.LastOrDefault();
        stream.Steps.Add(step);
        var after = plan.Order.Awaited(step, plan.Launches.Take(index), previous).ConvertAll(plan.Launches.IndexOf);
        Line("device", step.Device == 0 ? null : $"{step.Device}");
        Line("stream", stream.Number == 0 ? null : $"{stream.Number}");
        Line("after", after.Count == 0 ? null : $"[{string.Join(", ", after)}]");
        Line("dependent", previous is not null && previous == step.Primary ? "true" : null);
    }

    /// <summary>A graph's branches are in one stream of the program's, and need one each.</summary>
    private (int Device, int Number, List<RecordedStep> Steps) StreamFor(RecordedStep step)
    {
        var own = streams.FindAll(stream => stream.Device == step.Device);
        var fitting = own.Where(stream =>
                stream.Steps[^1] == step.Primary
                || (stream.Steps[^1].Stream == step.Stream && plan.Order.Precedes(stream.Steps[^1], step))
            )
            .OrderBy(stream => stream.Steps[^1] != step.Primary)
            .ToList();
        if (fitting is [var first, ..])
        {
            return first;
        }

        streams.Add((step.Device, own.Count, []));
        return streams[^1];
    }

    private void WriteKernel(RecordedStep step, RecordedLaunch launch)
    {
        var lowered = launch.Kernel.Lowered;
        var arguments = lowered
            .Signature.Parameters.Index()
            .Where(parameter => parameter.Item.SizeOf is null)
            .Select(parameter =>
                parameter.Item.Type is DataType.Pointer { Space: Space.Shared }
                    ? $"{{ local_bytes = {lowered.Shape.LocalBytes[parameter.Index]} }}"
                    : Argument(launch.Arguments[parameter.Index], parameter.Item.Type, launch)
            );
        Line("kernel", Quote(modules.NameOf(step.Process, launch.Kernel)));
        Line("grid", $"{launch.Grid}");
        Line("block", $"{lowered.Shape.Block}");
        Line("cluster", lowered.Shape.Cluster?.ToString());
        Line("shared_bytes", lowered.Shape.DynamicSharedBytes == 0 ? null : $"{lowered.Shape.DynamicSharedBytes}");
        Line("dimensions", lowered.Shape.WorkDimensions?.ToString(CultureInfo.InvariantCulture));
        if (lowered.Shape.HasGlobalOffset)
        {
            var offsets = launch.Arguments[^1].Chunk(sizeof(long)).Select(offset => BitConverter.ToInt64(offset));
            Line("global_offset", $"[{string.Join(", ", offsets)}]");
        }

        Line("args", $"[{string.Join(", ", arguments)}]");
    }

    private string Argument(byte[] bytes, DataType type, RecordedLaunch launch)
    {
        var word = bytes.Length == sizeof(long) ? BitConverter.ToInt64(bytes) : 0;
        var target = launch.Named.FirstOrDefault(buffer =>
            (ulong)(word - buffer.Address) <= (ulong)buffer.Allocation.Bytes
        );
        return type switch
        {
            DataType.Pointer or DataType.Number { IsUntyped: true } when target is not null => Pointer(
                target,
                word - target.Address
            ),
            DataType.Pointer when word == 0 => "0",
            DataType.Number number when word < ProgramServices.Origin || number.Kind == NumberKind.Float => Number(
                bytes,
                number
            ),
            _ => Hex(bytes),
        };
    }

    private string Pointer(RecordedBuffer buffer, long offset) =>
        offset == 0 ? Quote(names[buffer]) : $"{{ buffer = {Quote(names[buffer])}, offset = {offset} }}";

    private void WriteTransfer(RecordedStep step, RecordedTransfer transfer, int index)
    {
        var extent = transfer.Extent;
        var host = $"host{index}";
        if (transfer is { Pattern: null, Named.Length: 1 })
        {
            var init = Init(host, transfer.From is null ? transfer.Data : null);
            buffers.Add(
                $"{host} = {{ type = \"u8\", count = {extent.Bytes}{init} }} # the host's side of launch {index}"
            );
        }

        if (transfer is { To: null, Data: not null })
        {
            Outputs.Add(new CapturedOutput(host, Recording.OutputName(step)));
        }

        Line("name", Quote(transfer.Name));
        WriteSide("to", transfer.To, extent, host);
        if (transfer.Pattern is { } pattern)
        {
            Line("fill", $"0x{pattern:x8}");
        }
        else
        {
            WriteSide("from", transfer.From, extent, host);
        }

        Line(
            "bytes",
            extent.Bytes == extent.Width ? $"{extent.Width}" : $"[{extent.Width}, {extent.Height}, {extent.Depth}]"
        );
    }

    private void WriteSide(string side, RecordedRegion? region, Extent extent, string host)
    {
        Line(side, region is null ? Quote(host) : Pointer(region.Buffer, region.Rows.Address));
        if (region is not null && extent.Bytes != extent.Width)
        {
            Line($"{side}_pitch", $"[{region.Rows.Pitch}, {region.Rows.SlicePitch}]");
        }
    }

    private void Line(string key, string? value) => launches.Append(value is null ? "" : $"{key} = {value}\n");
}
