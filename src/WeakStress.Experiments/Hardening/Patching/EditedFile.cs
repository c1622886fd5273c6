using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Text that takes the place of the characters from the start up to the end.</summary>
/// <param name="Fence">The spot of the new fence that the text holds, if it holds one.</param>
internal sealed record TextEdit(int Start, int End, string Text, Spot? Fence = null);

/// <summary>A file with edits made, and the way back from its places to the user's.</summary>
/// <param name="edits">In order, with no overlap.</param>
internal sealed class EditedFile(SourceFile original, ImmutableArray<TextEdit> edits)
{
    public SourceFile Original => original;

    public ImmutableArray<TextEdit> Edits => edits;

    public SourceFile Edited { get; } = new(original.Path, Apply(original.Text, 0, original.Text.Length, edits));

    /// <summary>A part of a text, with the edits that lie in it.</summary>
    public static string Apply(string text, int start, int end, IEnumerable<TextEdit> edits)
    {
        var result = new StringBuilder();
        foreach (var edit in edits)
        {
            result.Append(text, start, edit.Start - start).Append(edit.Text);
            start = edit.End;
        }

        return result.Append(text, start, end - start).ToString();
    }

    /// <param name="site">In the edited text.</param>
    /// <param name="siteOfNew">What to call a fence that was added.</param>
    public Site OriginalOf(Site site, Func<Spot, Site> siteOfNew)
    {
        var offset = Edited.OffsetOf(site);
        foreach (var edit in edits)
        {
            if (offset < edit.Start + edit.Text.Length)
            {
                return offset < edit.Start ? At(offset)
                    : edit.Fence is { } spot ? siteOfNew(spot)
                    : At(edit.Start);
            }

            offset -= edit.Text.Length - (edit.End - edit.Start);
        }

        return At(offset);

        Site At(int place) => site.Column == 0 ? original.SiteAt(place) with { Column = 0 } : original.SiteAt(place);
    }
}
