using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using WeakStress.Base;

namespace WeakStress.Reports.Page;

/// <summary>Markup that is known to be safe: it can only be made from literals, and whatever is put into them is escaped.</summary>
internal sealed class Html
{
    private readonly string markup;

    private Html(string markup) => this.markup = markup;

    public static Html Empty { get; } = new("");

    public static Html Of(Template template) => new(template.Text.ToString());

    public static Html Join(IEnumerable<Html> parts) => new(string.Concat(parts.Select(part => part.markup)));

    public override string ToString() => markup;

    [InterpolatedStringHandler]
    internal readonly struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Text { get; } = new(literalLength + (16 * formattedCount));

        public void AppendLiteral(string literal) => Text.Append(literal);

        public void AppendFormatted<T>(T value, string? format = null) =>
            Text.Append(
                value switch
                {
                    Html html => html.markup,
                    IEnumerable<Html> parts => Join(parts).markup,
                    IFormattable number => WebUtility.HtmlEncode(number.ToString(format, CultureInfo.InvariantCulture)),
                    _ => WebUtility.HtmlEncode(Quantities.Printable(value?.ToString() ?? "")),
                }
            );
    }
}
