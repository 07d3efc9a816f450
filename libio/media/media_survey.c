/* Finds a container's tracks, and plans their views. Azure Kinect's recordings bring cameras. */
#include <libavutil/avstring.h>
#include <libavutil/stereo3d.h>
#include <stdlib.h>
#include <string.h>

#include "libio/calibration/calibration.h"
#include "libio/media/media_hevc_layers.h"
#include "libio/media/media_tracks.h"

typedef struct MediaSurvey {
    Survey base;
    MediaContainer container;
    const AVStream *calibration; /* Azure Kinect's, or NULL */
} MediaSurvey;

static const AVStream *stream_of(const MediaSurvey *self, const FoundTrack *track) {
    return self->container.format->streams[track->index];
}

/* Finds one of the tracks that Azure Kinect's recorder writes: COLOR, DEPTH and IR. */
static FoundTrack *kinect_track(const MediaSurvey *self, const char *title) {
    for (int i = 0; self->calibration && i < self->base.track_count; i++)
        if (strcmp(self->base.tracks[i].title, title) == 0 &&
            stream_is_video(stream_of(self, &self->base.tracks[i])))
            return &self->base.tracks[i];
    return NULL;
}

static void read_stereo_tag(const MediaSurvey *self, const FoundTrack *track, PlannedView *view) {
    const AVStream *stream = stream_of(self, track);
    const AVStereo3D *stereo = stream_side_data(stream, AV_PKT_DATA_STEREO3D, 2 * sizeof(int));
    if (!stereo || stereo->type == AV_STEREO3D_2D || stream_has_two_eyes(stream))
        return;
    view->right_first = stereo->flags & AV_STEREO3D_FLAG_INVERT;
    if (stereo->type == AV_STEREO3D_SIDEBYSIDE)
        view->packing = PACKING_SIDE_BY_SIDE;
    else if (stereo->type == AV_STEREO3D_TOPBOTTOM)
        view->packing = PACKING_TOP_BOTTOM;
    else
        diagnose_warning(self->base.diagnostics,
                         "%s: its stereo is packed as '%s', which is coded as one view",
                         self->base.path, av_stereo3d_type_name(stereo->type));
}

static bool add_view(MediaSurvey *self, FoundTrack *track, bool is_one_of_several) {
    const char *eye = strchr(track->id, ':');
    char name[SURVEY_TEXT_SIZE + sizeof "track"] = "";
    if (eye)
        av_strlcpy(name, eye + 1, sizeof name);
    else if (is_one_of_several || self->calibration)
        snprintf(name, sizeof name, "%s%s", *track->title ? "" : "track",
                 *track->title ? track->title : track->id);
    for (char *c = name; self->calibration && *c; c++)
        *c = (char)av_tolower(*c);
    PlannedView *view = survey_add_view(&self->base, name);
    if (!view)
        return false;
    view->tracks[track->role] = track;
    read_stereo_tag(self, track, view);
    return true;
}

/* The Kinect's depth belongs to its infrared camera. Other depth goes to the textures in order. */
static PlannedView *find_partner(const MediaSurvey *self, const FoundTrack *depth) {
    const Survey *survey = &self->base;
    const bool is_kinect = depth == kinect_track(self, "DEPTH");
    for (PlannedView *view = survey->views; view < survey->views + survey->view_count; view++)
        if (!view->tracks[MVD_DEPTH] &&
            (is_kinect ? view->tracks[MVD_TEXTURE] == kinect_track(self, "IR")
                       : strcmp(view->tracks[MVD_TEXTURE]->title, "IR") != 0))
            return view;
    return NULL;
}

static bool plan_views(Survey *survey) {
    MediaSurvey *self = (MediaSurvey *)survey;
    FoundTrack *const end = survey->tracks + survey->track_count;
    int counts[2] = {0};
    for (const FoundTrack *track = survey->tracks; track < end; track++)
        if (track->chosen && track->role <= ROLE_DEPTH)
            counts[track->role]++;
    for (TrackRole role = ROLE_TEXTURE; role <= ROLE_DEPTH; role++) {
        for (FoundTrack *track = survey->tracks; track < end; track++) {
            if (!track->chosen || track->role != role)
                continue;
            PlannedView *partner = role == ROLE_DEPTH ? find_partner(self, track) : NULL;
            if (partner)
                partner->tracks[MVD_DEPTH] = track;
            else if (!add_view(self, track, FFMAX(counts[0], counts[1]) > 1))
                return false;
        }
    }
    return true;
}

static bool describe_kinect(const MediaSurvey *self, const PlannedView *plan, MvdView *view) {
    const FoundTrack *own = plan->tracks[!plan->tracks[MVD_TEXTURE]];
    const bool is_colour = own == kinect_track(self, "COLOR");
    if (!own ||
        (!is_colour && own != kinect_track(self, "DEPTH") && own != kinect_track(self, "IR")))
        return true;
    const AVCodecParameters *video = stream_of(self, own)->codecpar;
    const AVCodecParameters *file = self->calibration->codecpar;
    const int sizes[2][2] = {{is_colour * video->width, is_colour * video->height},
                             {!is_colour * video->width, !is_colour * video->height}};
    char *text = av_strndup((const char *)file->extradata, (size_t)file->extradata_size);
    if (!text)
        return DIAGNOSE_MEMORY(self->base.diagnostics);
    /* The pictures are worth keeping without their cameras, and the calibration stays as data. */
    Diagnostics cause = {0};
    if (!kinect_calibration_parse(text, self->base.path, sizes, is_colour ? view : NULL,
                                  is_colour ? NULL : view, &cause))
        diagnose_warning(self->base.diagnostics, "%s; %s has no camera", cause.error, view->name);
    av_free(text);
    return true;
}

static bool describe_view(Survey *survey, const PlannedView *plan, MvdRig *rig, MvdView *view,
                          RigEntry *entry) {
    const MediaSurvey *self = (MediaSurvey *)survey;
    const FoundTrack *depth = plan->tracks[MVD_DEPTH];
    const bool has_foreign_texture = !plan->tracks[MVD_TEXTURE] && entry->sources[MVD_TEXTURE].path;
    if (!has_foreign_texture && !describe_kinect(self, plan, view))
        return false;
    if (depth && *media_tag(stream_of(self, depth)->metadata, "K4A_DEPTH_MODE")) {
        view->depth_kind = MVD_DEPTH_LINEAR;
        view->unit = 0.001;
        view->invalid_count = 1; /* of 0 */
    } else if (!depth && self->calibration && !entry->sources[MVD_DEPTH].path) {
        view->depth_kind = MVD_DEPTH_UNSCALED;
        view->invalid_count = 0;
    }
    json_t *tags = NULL;
    bool ok = true;
    for (int kind = MVD_DEPTH; ok && kind >= MVD_TEXTURE; kind--)
        ok = !plan->tracks[kind] ||
             media_tags_to_json(stream_of(self, plan->tracks[kind])->metadata, &tags);
    ok = ok && metadata_keep(tags, rig, &view->metadata);
    json_decref(tags);
    return ok || DIAGNOSE_MEMORY(survey->diagnostics);
}

/* Other kinds are named after FFmpeg's codec, or else after the container's four letters. */
static void name_media_type(const AVStream *stream, char type[MVD_MAX_NAME + 1]) {
    const AVCodecParameters *codec = stream->codecpar;
    const char *known = media_tag(stream->metadata, "mimetype");
    if (*media_tag(stream->metadata, "K4A_IMU_MODE"))
        known = "application/x-k4a-imu";
    else if (codec->codec_id == AV_CODEC_ID_SUBRIP || codec->codec_id == AV_CODEC_ID_TEXT)
        known = "application/x-subrip";
    else if (codec->codec_id == AV_CODEC_ID_WEBVTT)
        known = "text/vtt";
    else if (codec->codec_id == AV_CODEC_ID_ASS)
        known = "text/x-ssa";
    if (*known)
        av_strlcpy(type, known, MVD_MAX_NAME + 1);
    else if (codec->codec_id && codec->codec_id != AV_CODEC_ID_BIN_DATA)
        snprintf(type, MVD_MAX_NAME + 1, "application/x-%s",
                 ffmpeg.avcodec_get_name(codec->codec_id));
    else if (codec->codec_tag)
        snprintf(type, MVD_MAX_NAME + 1, "application/x-%s", av_fourcc2str(codec->codec_tag));
    else
        av_strlcpy(type, "application/octet-stream", MVD_MAX_NAME + 1);
}

static bool open_track(const MediaSurvey *self, const FoundTrack *found, MvdRig *rig,
                       TrackReader **list) {
    const Survey *survey = &self->base;
    const AVStream *stream = stream_of(self, found);
    const bool is_subtitle = stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
    char type[MVD_MAX_NAME + 1];
    name_media_type(stream, type);
    MvdTrack *track = track_add_named(rig, found->role == ROLE_SOUND ? MVD_SOUND : MVD_DATA,
                                      !*found->title && is_subtitle ? "subtitles" : found->title,
                                      type, survey->path, survey->diagnostics);
    if (!track)
        return false;
    if (container_capture_offset(&self->container) != AV_NOPTS_VALUE)
        track->capture_offset = container_capture_offset(&self->container);
    json_t *tags = NULL;
    const bool ok =
        media_tags_to_json(stream->metadata, &tags) && metadata_keep(tags, rig, &track->metadata);
    json_decref(tags);
    return (ok || DIAGNOSE_MEMORY(survey->diagnostics)) &&
           media_track_open(survey->path, found->index, rig, rig->track_count - 1, list,
                            survey->diagnostics);
}

static bool open_tracks(Survey *survey, MvdRig *rig, TrackReader **list) {
    for (const FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
         track++)
        if (track->chosen && track->role > ROLE_DEPTH &&
            !open_track((MediaSurvey *)survey, track, rig, list))
            return false;
    return true;
}

static void release(Survey *survey) {
    container_close(&((MediaSurvey *)survey)->container);
}

static TrackRole stream_role(const AVStream *stream, bool is_alone) {
    const AVCodecParameters *codec = stream->codecpar;
    if (stream_is_video(stream) && !is_alone && !ffmpeg.avcodec_find_decoder(codec->codec_id))
        return ROLE_UNREADABLE;
    if (stream_is_video(stream))
        return stream_is_depth(stream) && !is_alone ? ROLE_DEPTH : ROLE_TEXTURE;
    if (codec->codec_type == AVMEDIA_TYPE_AUDIO && codec->codec_id && codec->sample_rate > 0)
        return ROLE_SOUND;
    return ROLE_DATA;
}

/* `eye` is empty, or names one view of MV-HEVC. */
static bool add_stream(MediaSurvey *self, const AVStream *stream, const char *eye) {
    const AVCodecParameters *codec = stream->codecpar;
    const bool is_alone = self->container.format->nb_streams == 1;
    FoundTrack *track = survey_add_track(&self->base, stream_role(stream, is_alone), stream->index);
    if (!track)
        return false;
    const char *title = media_tag(stream->metadata, "title");
    const char *kind = av_get_media_type_string(codec->codec_type);
    snprintf(track->id, sizeof track->id, "%d%s", stream->index, eye);
    av_strlcpy(track->title, *title ? title : media_tag(stream->metadata, "filename"),
               sizeof track->title);
    av_strlcpy(track->details,
               codec->codec_id ? ffmpeg.avcodec_get_name(codec->codec_id)
               : kind          ? kind
                               : "data",
               sizeof track->details);
    if (stream_is_video(stream))
        av_strlcatf(track->details, sizeof track->details, ", %dx%d", codec->width, codec->height);
    if (*media_tag(stream->metadata, "K4A_CALIBRATION_FILE") ||
        strcmp(track->title, "calibration.json") == 0)
        self->calibration = codec->extradata_size > 0 ? stream : NULL;
    return true;
}

static void report_hevc_layers(const MediaSurvey *self) {
    enum { MOST_PACKETS = 256 }; /* of all tracks */
    AVFormatContext *format = self->container.format;
    int wanted = 0;
    for (unsigned i = 0; i < format->nb_streams; i++) {
        AVStream *stream = format->streams[i];
        if (stream->codecpar->codec_id == AV_CODEC_ID_HEVC && !stream_has_two_eyes(stream))
            wanted += HEVC_SEARCHED_PACKETS;
        else
            stream->discard = AVDISCARD_ALL;
    }
    AVPacket *packet = ffmpeg.av_packet_alloc();
    for (int i = 0;
         packet && wanted > 0 && i < MOST_PACKETS && ffmpeg.av_read_frame(format, packet) >= 0;
         i++) {
        AVStream *stream = format->streams[packet->stream_index];
        if (stream->discard != AVDISCARD_ALL) {
            wanted--;
            if (media_report_hevc_layer(stream, packet, self->base.path, self->base.diagnostics))
                stream->discard = AVDISCARD_ALL;
        }
        ffmpeg.av_packet_unref(packet);
    }
    ffmpeg.av_packet_free(&packet);
}

static bool add_streams(MediaSurvey *self) {
    const AVFormatContext *format = self->container.format;
    for (unsigned i = 0; i < format->nb_streams; i++) {
        const AVStream *stream = format->streams[i];
        if (!(stream_has_two_eyes(stream)
                  ? add_stream(self, stream, ":left") && add_stream(self, stream, ":right")
                  : add_stream(self, stream, "")))
            return false;
    }
    report_hevc_layers(self);
    return media_tags_to_json(format->metadata, &self->base.metadata) ||
           DIAGNOSE_MEMORY(self->base.diagnostics);
}

bool media_survey_open(const char *path, Survey **survey, Diagnostics *diagnostics) {
    MediaSurvey *self = survey_allocate(sizeof *self, path, diagnostics);
    if (!self)
        return false;
    *survey = &self->base;
    self->base.plan = plan_views;
    self->base.describe = describe_view;
    self->base.open_tracks = open_tracks;
    self->base.release = release;
    const bool opened = container_open_path(&self->container, path, diagnostics);
    const bool is_plain = opened && container_is_picture(&self->container);
    const bool ok = is_plain || (opened && add_streams(self));
    if (is_plain || !ok)
        survey_close(survey);
    return ok;
}
