using CsCheck;

namespace CD8Cluster.Tests.Support;

internal static class Mutations
{
    /// <summary>A valid text with a few pieces cut out, repeated, moved, or replaced by awkward ones.</summary>
    public static Gen<string> Of(string text, string[] awkward) =>
        Gen.Select(Gen.Int[0, 3], Gen.Double.Unit, Gen.Double.Unit, Gen.Int[0, 12], Gen.OneOf(awkward))
            .Array[1, 3]
            .Select(edits => edits.Aggregate(text, (current, edit) =>
                {
                    (int kind, double where, double other, int max, string piece) = edit;
                    int at = (int)(where * current.Length);
                    int to = (int)(other * current.Length);
                    int length = Math.Min(max, current.Length - at);
                    return kind switch
                    {
                        0 => current.Remove(at, length),
                        1 => current.Insert(to, current.Substring(at, length)),
                        2 => current.Insert(at, piece),
                        _ => current.Remove(at, length).Insert(at, piece),
                    };
                }));

    /// <summary>CsCheck's own seed fixes only the first case; this fixes them all.</summary>
    public static void Check<T>(this Gen<T> generator, int cases, Action<T> assert)
    {
        var random = new PCG(1, 20_171);
        for (int index = 0; index < cases; index++)
        {
            T value = generator.Generate(random, null, out _);
            try
            {
                assert(value);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"Case {index} failed: {CsCheck.Check.Print(value)}", error);
            }
        }
    }
}
