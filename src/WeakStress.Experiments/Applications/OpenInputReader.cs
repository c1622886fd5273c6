using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>Collects an application's open inputs while it is built.</summary>
internal sealed class OpenInputReader
{
    public List<OpenInput> Inputs { get; } = [];

    /// <summary>Whether these contents are left open. A struct's own field named "any" wins.</summary>
    public static bool IsOpen(Entry contents, PlacedBuffer buffer) =>
        OpenRange.IsSpeltBy(contents)
        && !(
            contents is Entry.Table
            && (buffer.Record ?? buffer.Declared) is DataType.Struct record
            && record.Fields.Any(field => field.Name == OpenRange.Key)
        );

    /// <returns>Contents within the range, for whatever does not choose its own.</returns>
    public PiecedBytes AddContents(Entry contents, PlacedBuffer buffer, int index)
    {
        var declared = buffer.Record ?? buffer.Declared;
        while (declared is DataType.Array array)
        {
            declared = array.Element;
        }

        if (declared is not null && RecordLayout.ScalarsOf(declared, 0).Any(scalar => scalar.IsPointer))
        {
            throw contents.Error($"{buffer.Name} holds pointers, which cannot be \"any\"");
        }

        if (contents is Entry.Table && declared is DataType.Struct && ElementType.Within(declared) != buffer.Type)
        {
            throw contents.Error(
                $"the fields of {declared.Name} differ in type, so no one range fits them: write \"any\""
            );
        }

        var range = OpenRange.Read(contents, buffer.Type);
        Inputs.Add(new OpenInput.Contents(contents.Path, range, index) { Name = buffer.Name });
        return BufferContents.Of(range.ValueOf(range.NearestZero), buffer, _ => buffer);
    }

    public void AddLaunch(
        LaunchPlan launch,
        int index,
        LoweredKernel kernel,
        List<ArgumentEncoder> encoders,
        bool isOnly
    )
    {
        var suffix = isOnly ? "" : $" of launch {index}";
        foreach (var (axis, entry) in launch.OpenGrid)
        {
            var blocks = kernel.Shape.ClusterOrBlock[axis];
            var range = OpenRange.Read(entry, new ElementType(NumberKind.Signed, sizeof(int)));
            var clusters = range with { Least = (range.Least + blocks - 1) / blocks, Most = range.Most / blocks };
            var name = launch.At("grid") is Entry.List ? $"grid.{"xyz"[axis]}" : "grid";
            Inputs.Add(new OpenInput.GridSize(entry.Path, clusters, index, axis, blocks) { Name = name + suffix });
        }

        foreach (var (place, parameter) in kernel.Signature.Parameters.Index())
        {
            foreach (var (offset, entry, range) in encoders[place].OpenNumbers!)
            {
                var name = parameter.Name + parameter.Type.PathTo(offset) + suffix;
                Inputs.Add(new OpenInput.Argument(entry.Path, range, index, place, offset) { Name = name });
            }
        }
    }
}
