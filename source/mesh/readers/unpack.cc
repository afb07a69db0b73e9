#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/mesh/readers/readers.h>

#ifdef DEALFUSE_WITH_LIBLZMA
#include <lzma.h>
#endif
#ifdef DEALFUSE_WITH_ZLIB
#include <zlib.h>
#endif

#include <memory>

namespace dealfuse::internal
{
namespace
{
/// Runs a zlib or liblzma stream, whose members have the same names, until `step` gives `end`.
template <typename Stream, typename Step>
std::string unpack_stream(Stream &stream, std::string &packed, const Step &step, const int end,
                          const std::string &file, const std::size_t max_size)
{
  std::string bytes;
  std::vector<unsigned char> block(1 << 16);
  stream.next_in = reinterpret_cast<unsigned char *>(packed.data());
  stream.avail_in = packed.size();
  for (int status = 0; status != end;)
  {
    stream.next_out = block.data();
    stream.avail_out = block.size();
    status = step(&stream);
    if (status != 0 && status != end)
      throw InputError(file + ": the compressed file is cut off or damaged");
    bytes.append(block.begin(), block.end() - stream.avail_out);
    if (bytes.size() > max_size)
      throw InputError(file + ": the file unpacks to more than fits in memory");
  }
  return bytes;
}
} // namespace

std::string read_mesh_bytes(const std::string &file, const std::size_t max_size)
{
  std::string bytes = read_bytes(file, max_size);
  const bool is_gzip = starts_with(bytes, "\x1F\x8B"), is_xz = starts_with(bytes, "\3757zXZ");
#ifdef DEALFUSE_WITH_ZLIB
  if (z_stream stream{}; is_gzip && inflateInit2(&stream, 16 + MAX_WBITS) == Z_OK)
  {
    const std::unique_ptr<z_stream, int (*)(z_stream *)> closer(&stream, inflateEnd);
    // A gzip file may be several, one after another.
    const auto step = [](z_stream *s)
    {
      const int status = inflate(s, Z_NO_FLUSH);
      return status == Z_STREAM_END && s->avail_in > 0 ? inflateReset(s) : status;
    };
    return unpack_stream(stream, bytes, step, Z_STREAM_END, file, max_size);
  }
#endif
#ifdef DEALFUSE_WITH_LIBLZMA
  if (lzma_stream stream{};
      is_xz && lzma_stream_decoder(&stream, max_size, LZMA_CONCATENATED) == LZMA_OK)
  {
    const std::unique_ptr<lzma_stream, void (*)(lzma_stream *)> closer(&stream, lzma_end);
    const auto step = [](lzma_stream *s) { return lzma_code(s, LZMA_FINISH); };
    return unpack_stream(stream, bytes, step, LZMA_STREAM_END, file, max_size);
  }
#endif
  if (is_gzip || is_xz)
    throw InputError(file + ": this build cannot unpack the file; run " +
                     (is_gzip ? "gunzip" : "unxz") + " on it first");
  return bytes;
}
} // namespace dealfuse::internal
