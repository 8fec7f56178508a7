using Google.Protobuf;

namespace CD8Cluster.Actors.Wire;

internal static class WireText
{
    public const int MaxNameLength = 100;

    /// <summary>
    /// Makes a peer's text safe for a terminal or a log: one line, of bounded length, with no escape codes.
    /// </summary>
    public static string Clean(string text, int maxLength = 1000) =>
        string.Concat(
            text.EnumerateRunes()
                .Take(maxLength)
                .Select(rune => System.Text.Rune.IsControl(rune) ? " " : rune.ToString())
        );

    public static T Parse<T>(MessageParser<T> parser, ByteString bytes)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(bytes.Span);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw new InvalidDataException("It sent a message that cannot be read.", error);
        }
    }
}
