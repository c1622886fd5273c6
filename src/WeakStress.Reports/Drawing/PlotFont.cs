using System.Reflection;
using ScottPlot;
using SkiaSharp;

namespace WeakStress.Reports.Drawing;

/// <summary>The typeface Inter, carried inside the tool, so that plots look the same everywhere and a machine without fonts still gets labels.</summary>
internal sealed class PlotFont : IFontResolver
{
    public const string Name = "Inter";

    private static readonly Lazy<PlotFont> Installed = new(() =>
    {
        var font = new PlotFont();
        Fonts.FontResolvers.Insert(0, font);
        Fonts.Default = Name;
        return font;
    });

    private readonly Dictionary<string, byte[]> files = ReadPackage();

    public static void Install() => _ = Installed.Value;

    public static SKTypeface Typeface(bool bold)
    {
        Install();
        return Fonts.GetTypeface(Name, bold, italic: false);
    }

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) =>
        SKTypeface.FromData(SKData.CreateCopy(files[bold ? "Inter-SemiBold.ttf" : "Inter-Regular.ttf"]));

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) =>
        CreateTypeface(fontName, bold: weight >= FontWeight.SemiBold, italic: false);

    // The package keeps its files in one resource: the index's length, a version, a count, each file's name, offset and size, then the contents.
    private static Dictionary<string, byte[]> ReadPackage()
    {
        using var image = new BinaryReader(typeof(PlotFont).Assembly.GetManifestResourceStream("inter")!);
        var package = Assembly.Load(image.ReadBytes((int)image.BaseStream.Length));
        using var reader = new BinaryReader(package.GetManifestResourceStream("!AvaloniaResources")!);
        var contents = sizeof(int) + reader.ReadInt32();
        _ = reader.ReadInt32();
        var index = Enumerable
            .Range(0, reader.ReadInt32())
            .Select(_ => (Path: reader.ReadString(), Offset: reader.ReadInt32(), Size: reader.ReadInt32()))
            .ToList();
        return index.ToDictionary(
            file => Path.GetFileName(file.Path),
            file =>
            {
                reader.BaseStream.Position = contents + file.Offset;
                return reader.ReadBytes(file.Size);
            }
        );
    }
}
